#pragma once

#include <miscible/io/output_file.hpp>

#include <filesystem>
#include <string>
#include <string_view>
#include <utility>

namespace miscible::detail {

/// Numbers under the library's own column names, which need no quoting.
struct CsvRow {
  std::string names;
  std::string values;

  /// fmt writes the shortest digits that read back as the same double, whatever the locale.
  void add(std::string_view name, double value) {
    const char* const separator = names.empty() ? "" : ",";
    names += fmt::format("{}{}", separator, name);
    values += fmt::format("{}{}", separator, value);
  }
};

/// A table that replaces its file at the first row, and holds only whole rows after each addition.
class CsvFile {
 public:
  explicit CsvFile(std::filesystem::path path) : file_(std::move(path)) {}

  const std::filesystem::path& path() const { return file_.path(); }

  void add(const CsvRow& row) {
    if (begun_) return file_.append(row.values + '\n');
    file_.replace(row.names + '\n' + row.values + '\n');
    begun_ = true;
  }

 private:
  OutputFile file_;
  bool begun_ = false;
};

}  // namespace miscible::detail
