#pragma once

// Samples of all the data that may change with time, for step control to watch.

#include <miscible/scheme/laws/laws.hpp>
#include <miscible/scheme/space/discretisation.hpp>

#include <algorithm>

namespace miscible::detail {

/// The values of one group have one unit, and are measured against each other.
struct TimedData {
  Array<double> values;
  Array<int> groups;    ///< of each value
  int group_count = 0;  ///< the same on all ranks, though each samples only its own part

  void add(int group, const double* entries, std::ptrdiff_t count) {
    for (std::ptrdiff_t k = 0; k < count; ++k) {
      values.push_back(entries[k]);
      groups.push_back(group);
    }
  }

  /// A group for each species, so that a trace is judged by itself.
  void add_each(int first_group, const double* entries, int count) {
    for (int i = 0; i < count; ++i) add(first_group + i, entries + i, 1);
  }
};

/// A law is sampled in a mixture of equal volumes.
template <int N, int D>
void sample_law(const PointLaw<D>& law, const Tensor<double, N>& volumes, const Vector<D>& x,
                double time, int first_group, TimedData& data) {
  const auto rho = tabulate<N>([&](int i) { return 1 / (N * volumes[i]); });
  Tensor<double, N*(N + 1)> result;
  law.evaluate(rho.entries, x, time, result.entries);
  data.add_each(first_group, result.entries, N);
}

template <int N, int D>
void sample_opening(const Opening<D>& given, const Tensor<double, N>& volumes, const Vector<D>& x,
                    double time, int group, TimedData& data) {
  if (given.velocity.varies_in_time()) data.add(group, given.velocity(x, time).data(), D);
  if (given.flow_rate.varies_in_time()) {
    const double rate = given.flow_rate(x, time);
    data.add(group, &rate, 1);
  }
  if (given.rho.varies_in_time()) {
    const Eigen::VectorXd rho = given.rho(x, time);
    data.add_each(group + 1,
                  tabulate<N>([&](int i) { return i < rho.size() ? rho[i] : NAN; }).entries, N);
  }
  if (given.law.may_vary_in_time) sample_law(given.law, volumes, x, time, group + 1, data);
  for (int k = 0; k < N && k < std::ssize(given.held.fractions); ++k) {
    const HeldFraction::Fraction& fraction = given.held.fractions[k].fraction;
    if (!fraction.varies_in_time()) continue;
    HeldFraction::Position position(D);
    store(position.data(), to_tensor(x));
    const double value = fraction(position, time);
    data.add(group + 1 + k, &value, 1);
  }
}

template <int N, int D>
TimedData timed_data(const Discretisation<D>& space, const Laws<N, D>& laws, double time) {
  const Mesh<D>& mesh = space.mesh;
  // The walls, the pressures, and then a vector and the species for each opening and for the
  // volume.
  constexpr int pressures = 1;
  int group = pressures + 1;
  TimedData data;
  data.group_count = group + (N + 1) * (space.open.count() + 1);
  const Array<double> velocities = space.walls.velocities(mesh, time);
  data.add(0, velocities.data(), std::ssize(velocities));

  // Only the differences of the pressures drive anything.
  const bool pressures_vary =
      std::any_of(space.open.begin(), space.open.end(),
                  [](const auto& wall) { return wall.given.pressure.varies_in_time(); });

  const double level = space.open.pressure_level(time);
  for (const OpenWall<D>& wall : space.open) {
    for (const int node : mesh.wall(wall.name).nodes) {
      sample_opening(wall.given, laws.volumes, mesh.position(node), time, group, data);
      if (!pressures_vary || !wall.given.is_free()) continue;
      const double pressure = wall.given.pressure(mesh.position(node), time) - level;
      data.add(pressures, &pressure, 1);
    }
    group += N + 1;
  }
  if (!space.force.varies_in_time() && !laws.reaction.may_vary_in_time) return data;
  for (int vertex = 0; vertex < mesh.vertex_count(); ++vertex) {
    const Vector<D>& x = mesh.position(vertex);
    if (space.force.varies_in_time()) data.add(group, space.force(x, time).data(), D);
    if (laws.reaction.may_vary_in_time)
      sample_law(laws.reaction, laws.volumes, x, time, group + 1, data);
  }
  return data;
}

}  // namespace miscible::detail
