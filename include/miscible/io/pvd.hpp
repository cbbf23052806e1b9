#pragma once

#include <miscible/io/output_file.hpp>
#include <miscible/io/xml.hpp>

#include <filesystem>
#include <string>
#include <string_view>
#include <utility>

namespace miscible::detail {

/// ParaView's index of a time series. It is complete after each addition.
class PvdFile {
 public:
  explicit PvdFile(std::filesystem::path path) : file_(std::move(path)) {}

  const std::filesystem::path& path() const { return file_.path(); }

  /// `snapshot` is relative to this file's folder.
  void add(double time, std::string_view snapshot) {
    std::string entries = entries_ + fmt::format("<DataSet timestep=\"{}\" file=\"{}\"/>\n", time,
                                                 xml_attribute(snapshot));
    file_.replace(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n" +
        entries + "</Collection>\n</VTKFile>\n");
    entries_ = std::move(entries);
  }

 private:
  OutputFile file_;
  std::string entries_;
};

}  // namespace miscible::detail
