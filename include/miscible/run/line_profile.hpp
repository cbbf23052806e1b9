#pragma once

#include <miscible/core/error.hpp>
#include <miscible/core/host/traps.hpp>
#include <miscible/run/observers/point_table.hpp>

#include <cmath>
#include <cstddef>
#include <filesystem>
#include <utility>
#include <vector>

namespace miscible {

/// An observer that writes the partial densities, the pressure and the velocity along a straight
/// line: one row for each point in the mesh and each state it sees.
class LineProfile : public detail::PointTable {
 public:
  struct Line {
    detail::Coordinates from;
    detail::Coordinates to;
    int points = 101;  ///< evenly spaced, with both ends
  };

  /// Throws an Error if `path` cannot be written. An earlier file stays until the first row.
  LineProfile(std::filesystem::path path, const Line& line)
      : PointTable(std::move(path), Shape::line, sites_of(line)) {}

 private:
  static std::vector<Site> sites_of(const Line& line) {
    const detail::TrapsOff traps_off;
    const auto refuse = [&](const char* cause) {
      throw InputError(detail::formatted("LineProfile: the line from {} to {} {}", line.from.text(),
                                         line.to.text(), cause));
    };
    const std::vector<double>& from = line.from.values;
    const std::vector<double>& to = line.to.values;
    if (from.size() != to.size()) {
      refuse("has ends of different dimensions. Give each a coordinate for each axis of the mesh.");
    }
    double length = 0;
    for (std::size_t k = 0; k < from.size(); ++k) length = std::hypot(length, to[k] - from[k]);
    if (!std::isfinite(length)) refuse("is not finite. Give finite coordinates.");
    if (length == 0) refuse("has no length. Give two different ends, or use Probes for one point.");
    if (line.points < 2) {
      throw InputError(detail::formatted(
          "LineProfile: .points is {}, too few for both ends. Give at least 2.", line.points));
    }

    std::vector<Site> sites(static_cast<std::size_t>(line.points));
    for (std::size_t n = 0; n < sites.size(); ++n) {
      const double fraction = static_cast<double>(n) / (line.points - 1);
      sites[n].distance = fraction * length;
      // std::lerp is exact at the ends, and along an axis on which they agree.
      for (std::size_t k = 0; k < from.size(); ++k) {
        sites[n].at.values.push_back(std::lerp(from[k], to[k], fraction));
      }
    }
    return sites;
  }
};

}  // namespace miscible
