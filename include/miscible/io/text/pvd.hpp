#pragma once

#include <miscible/core/array.hpp>
#include <miscible/core/error.hpp>
#include <miscible/io/files/input_file.hpp>
#include <miscible/io/files/output_file.hpp>
#include <miscible/io/mesh_files/scanner.hpp>
#include <miscible/io/text/parse_number.hpp>
#include <miscible/io/text/xml.hpp>

#include <cmath>
#include <optional>
#include <string>
#include <string_view>

namespace miscible::detail {

/// An entry of ParaView's index of a time series.
struct Snapshot {
  double time;
  int number;
};

MISCIBLE_COLD inline std::string snapshot_name(std::string_view folder, int number) {
  return formatted("{}/{:05}.vtu", folder, number);
}

/// The number in a name such as 00012.vtu.
MISCIBLE_COLD inline std::optional<int> snapshot_number(std::string_view name) {
  const auto number = parse_number<int>(name.substr(0, name.find('.')));
  constexpr int limit = 1'000'000'000;
  if (!number || *number < 0 || *number >= limit) return std::nullopt;
  return name == formatted("{:05}.vtu", *number) ? number : std::nullopt;
}

/// `folder` holds the snapshots, and is relative to the index.
MISCIBLE_COLD inline std::string pvd_text(std::string_view folder,
                                          const Array<Snapshot>& snapshots) {
  const std::string escaped = xml_attribute(folder);
  std::string text =
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n";
  for (const auto& [time, number] : snapshots) {
    text +=
        formatted("<DataSet timestep=\"{}\" file=\"{}\"/>\n", time, snapshot_name(escaped, number));
  }
  return text + "</Collection>\n</VTKFile>\n";
}

/// The inverse of pvd_text. Nothing for any other text.
MISCIBLE_COLD inline std::optional<Array<Snapshot>> parse_pvd(std::string_view folder,
                                                              std::string_view text) {
  if (text.find("</Collection>") == std::string_view::npos) return std::nullopt;
  const std::string prefix = formatted(" file=\"{}/", xml_attribute(folder));
  Array<Snapshot> snapshots;
  take_until(text, "<DataSet ");
  while (!text.empty()) {
    std::string_view entry = take_until(text, "<DataSet ");
    take_until(entry, "timestep=\"");
    const auto time = parse_number<double>(take_until(entry, "\""));
    take_until(entry, prefix);
    const auto number = snapshot_number(take_until(entry, "\""));
    if (!time || !number) return std::nullopt;
    const Snapshot last = snapshots.empty() ? Snapshot{-HUGE_VAL, -1} : snapshots.back();
    if (!(*time > last.time && *number > last.number)) return std::nullopt;
    snapshots.push_back({*time, *number});
  }
  return snapshots;
}

}  // namespace miscible::detail
