#pragma once

#include <miscible/core/error.hpp>
#include <miscible/run/observers/point_table.hpp>

#include <concepts>
#include <filesystem>
#include <initializer_list>
#include <string>
#include <utility>
#include <vector>

namespace miscible {

/// An observer that writes one row for each state it sees: the time, and the partial densities, the
/// pressure and the velocity at each of some points.
class Probes : public detail::PointTable {
 public:
  /// Such as {"wake", {0.5, 0.2}} or {0.5, 0.2}. Without a name it gets its number, from 1.
  struct Point {
    Point(std::string label, detail::Coordinates x) : name(std::move(label)), at(std::move(x)) {}
    Point(std::initializer_list<double> x) : at(x) {}
    Point(const detail::ListOfReals auto& x) : at(x) {}

    std::string name;
    detail::Coordinates at;
  };

  /// Throws an Error if `path` cannot be written. An earlier file stays until the first row.
  Probes(std::filesystem::path path, std::initializer_list<Point> points)
      : PointTable(std::move(path), Shape::probes, sites_of(points)) {}

  template <std::convertible_to<Point> PointType>
  Probes(std::filesystem::path path, const std::vector<PointType>& points)
      : PointTable(std::move(path), Shape::probes, sites_of({points.begin(), points.end()})) {}

 private:
  static std::vector<Site> sites_of(const std::vector<Point>& points) {
    if (points.empty()) throw InputError("Probes: the list of points is empty. Give at least one.");
    std::vector<Site> sites;
    for (const Point& point : points) {
      std::string name = point.name.empty() ? std::to_string(sites.size() + 1) : point.name;
      for (const Site& site : sites) {
        if (site.name != name) continue;
        throw InputError(detail::formatted(
            "Probes: the points at {} and {} are both called \"{}\". Give each a name of its own.",
            site.at.text(), point.at.text(), name));
      }
      sites.push_back({.at = point.at, .name = std::move(name)});
    }
    return sites;
  }
};

}  // namespace miscible
