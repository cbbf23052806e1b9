#pragma once

#include <miscible/core/error.hpp>
#include <miscible/io/checkpoint_files/cells.hpp>
#include <miscible/io/checkpoint_files/records.hpp>
#include <miscible/io/checkpoint_files/shared_checkpoints.hpp>
#include <miscible/scheme/state.hpp>
#include <miscible/scheme/time/history.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

namespace miscible::detail::checkpoint {

// To store a new member of Pace or History, add a line to one of these lists. A file that lacks the
// record leaves the member at its default, and an earlier release skips it. Never reuse a name.

void for_pace_numbers(auto& pace, const auto& visit) {
  visit("pace.steps", pace.steps);
  visit("pace.mid_run", pace.mid_run);
  visit("pace.next_step", pace.next_step);
  visit("pace.last_step", pace.last_step);
  visit("pace.step_before_last", pace.step_before_last);
  visit("pace.hold", pace.hold);
  visit("pace.elapsed", pace.elapsed);
  visit("pace.distance", pace.distance);
}

/// Each is either empty or has a column for each vertex or node.
template <int D>
void for_pace_fields(auto& pace, const Mesh<D>& mesh, const auto& visit) {
  visit("pace.rho_rate", pace.rho_rate, mesh.vertex_count());
  visit("pace.u_rate", pace.u_rate, mesh.node_count());
  visit("pace.rho_curvature", pace.rho_curvature, mesh.vertex_count());
  visit("pace.u_curvature", pace.u_curvature, mesh.node_count());
}

/// Each has a number for each species.
void for_history_vectors(auto& history, const auto& visit) {
  visit("history.least_densities", history.least_densities);
}

void for_history_numbers(auto& history, const auto& visit) {
  visit("history.0.age", history.earlier[0].age);
  visit("history.1.age", history.earlier[1].age);
}

template <int D>
void for_history_fields(auto& history, const Mesh<D>& mesh, const auto& visit) {
  visit("history.0.rho", history.earlier[0].rho, mesh.vertex_count());
  visit("history.0.u", history.earlier[0].u, mesh.node_count());
  visit("history.1.rho", history.earlier[1].rho, mesh.vertex_count());
  visit("history.1.u", history.earlier[1].u, mesh.node_count());
}

/// Each has any number of columns, and none in a closed vessel.
void for_history_accounts(auto& history, const auto& visit) {
  visit("history.0.accounts", history.earlier[0].accounts);
  visit("history.1.accounts", history.earlier[1].accounts);
}

template <class Member>
using StoredAs = std::conditional_t<std::is_floating_point_v<Member>, double, std::int64_t>;

/// What keeps a run from going on from this state, or nothing. Saving and loading apply the same
/// rule, so that whatever is saved can be loaded.
template <int N, int D>
std::string defect_of(const State<N, D>& state, const Mesh<D>& mesh) {
  std::string defect;
  const auto check_field = [&](std::string_view name, const auto& field, int columns) {
    if (field.cols() != 0 && field.cols() != columns) {
      defect = formatted("{} has {} columns, not {}", name, field.cols(), columns);
      return;
    }
    for (Eigen::Index k = 0; k < field.size() && defect.empty(); ++k) {
      if (std::isfinite(field.data()[k])) continue;
      const Vector<D>& x = mesh.position(static_cast<int>(k / field.rows()));
      defect = formatted("{} is {} at {}", name, field.data()[k], to_text(x));
    }
  };
  const auto check_number = [&](std::string_view name, auto value) {
    const double limit = std::is_integral_v<decltype(value)> ? 0x1p62 : HUGE_VAL;
    const auto number = static_cast<double>(value);
    if (!(number >= 0 && number < limit)) defect = formatted("{} is {}", name, value);
  };
  const auto check_values = [&](std::string_view name, const auto& values) {
    for (Eigen::Index k = 0; k < values.size(); ++k) {
      if (!std::isfinite(values(k))) defect = formatted("{} holds {}", name, values(k));
    }
  };
  check_values("gained", state.gained);
  if (!std::isfinite(state.time)) defect = formatted("time is {}", state.time);
  check_field("rho", state.rho, mesh.vertex_count());
  check_field("u", state.u, mesh.node_count());
  for_pace_fields(state.pace, mesh, check_field);
  for_pace_numbers(state.pace, check_number);
  if (history_fits(ranks_of(mesh), state, fingerprint_of(state))) {
    for_history_fields(state.history, mesh, check_field);
    for_history_numbers(state.history, check_number);
    for_history_vectors(state.history, check_values);
    for_history_accounts(state.history, check_values);
  }
  return defect;
}

template <int N, int D>
Document encode(const State<N, D>& state, const Mesh<D>& mesh, const Vector<N>& volumes) {
  const SharedCheckpoints<D>* shared =
      part_of(mesh) != nullptr ? &part_of(mesh)->checkpoints() : nullptr;
  Document records(mesh);
  const auto append_number = [&](std::string_view name, auto member) {
    const StoredAs<decltype(member)> value = member;
    if (records.ranks.is_root()) append_record(records.bytes, name, &value);
  };
  const auto append_common = [&](std::string_view name, const auto& values) {
    if (values.size() == 0 || !records.ranks.is_root()) return;
    append_record(records.bytes, name, values.data(), values.rows(), values.cols());
  };
  const auto append_field = [&](std::string_view name, const auto& field, int columns) {
    if (shared == nullptr) return append_common(name, field);
    if (records.ranks.any(field.size() == 0)) return;
    shared->append_field(records, mesh, name, field.data(), static_cast<int>(field.rows()),
                         columns);
  };
  append_number("dimension", D);
  append_number("species", N);
  append_common("specific_volumes", volumes);
  shared != nullptr ? shared->append_mesh(records, mesh) : append_mesh(records.bytes, mesh);
  append_number("time", state.time);
  append_field("rho", state.rho, mesh.vertex_count());
  append_field("mu", state.mu, mesh.vertex_count());
  append_field("p", state.p, mesh.vertex_count());
  append_field("u", state.u, mesh.node_count());
  if (state.gained != filled<N>(0)) append_common("gained", state.gained);
  for_pace_numbers(state.pace, append_number);
  for_pace_fields(state.pace, mesh, append_field);
  // Fingerprints depend on the numbering, so the file holds only whether they fit.
  const std::uint64_t fingerprint = fingerprint_of(state);
  append_number("pace.fits", records.ranks.all(state.pace.fingerprint == fingerprint));
  if (history_fits(records.ranks, state, fingerprint)) {
    for_history_vectors(state.history, append_common);
    for_history_numbers(state.history, append_number);
    for_history_fields(state.history, mesh, append_field);
    for_history_accounts(state.history, append_common);
  }
  if (shared != nullptr) {
    shared->seal(records);
  } else {
    records.bytes = sealed(std::move(records.bytes));
  }
  return records;
}

template <int N, int D>
void check_problem(const Records& file, const Vector<N>& volumes) {
  if (const auto dimension = file.number<std::int64_t>("dimension"); dimension != D) {
    file.fail(formatted(
        "this checkpoint is from a mesh of dimension {}, but the stepper's has dimension {}. Load "
        "it with a stepper on its own mesh.",
        dimension, D));
  }
  if (const auto species = file.number<std::int64_t>("species"); species != N) {
    file.fail(formatted(
        "this checkpoint has {0} species, but the stepper's model has {1}. Load it with a stepper "
        "for Model<{0}>.",
        species, N));
  }
  const auto stored = file.array<double>("specific_volumes", N, 1);
  for (int i = 0; i < N; ++i) {
    if (std::abs(stored[i] - volumes[i]) <= 1e-12 * volumes[i]) continue;
    file.fail(formatted(
        "this checkpoint is of a mixture with other specific volumes: specific_volumes[{}] is {} "
        "there and {} in the stepper's model, so its densities would not fill the volume. Give "
        "the model those of the checkpoint.",
        i, stored[i], volumes[i]));
  }
}

/// `name` stands for the file in messages.
template <int N, int D>
State<N, D> decode(const std::string& name, std::string_view bytes, const Mesh<D>& mesh,
                   const Vector<N>& volumes) {
  const SharedCheckpoints<D>* shared =
      part_of(mesh) != nullptr ? &part_of(mesh)->checkpoints() : nullptr;
  const Records file(name, bytes, [&](std::string_view all) {
    return shared != nullptr ? shared->checksum(all) : crc32_of(all);
  });
  check_problem<N, D>(file, volumes);
  const Array<std::int64_t> columns =
      shared != nullptr ? shared->match_nodes(file, mesh) : match_nodes(file, mesh);

  const auto read_field = [&](std::string_view record, auto& field, int count) {
    const auto rows = field.rows();
    const auto values = file.array<double>(
        record, rows, count == mesh.node_count() ? total_nodes(mesh) : total_vertices(mesh));
    field.resize(rows, count);
    for (Eigen::Index k = 0; k < field.size(); ++k)
      field(k) = values[rows * columns[k / rows] + k % rows];
  };
  const auto read_vector = [&](std::string_view record, Vector<N>& vector) {
    const auto values = file.array<double>(record, N, 1);
    for (int i = 0; i < N; ++i) vector[i] = values[i];
  };
  const auto field_if_present = [&](std::string_view record, auto& field, int count) {
    if (file.has(record)) read_field(record, field, count);
  };
  const auto number_if_present = [&]<class Member>(std::string_view record, Member& member) {
    if (file.has(record)) member = static_cast<Member>(file.number<StoredAs<Member>>(record));
  };

  State<N, D> state;
  state.mesh_fingerprint = mesh.fingerprint();
  state.time = file.number<double>("time");
  read_field("rho", state.rho, mesh.vertex_count());
  read_field("mu", state.mu, mesh.vertex_count());
  read_field("p", state.p, mesh.vertex_count());
  read_field("u", state.u, mesh.node_count());
  if (file.has("gained")) read_vector("gained", state.gained);
  for_pace_numbers(state.pace, number_if_present);
  for_pace_fields(state.pace, mesh, field_if_present);
  bool pace_fits = false;
  number_if_present("pace.fits", pace_fits);
  if (pace_fits) state.pace.fingerprint = fingerprint_of(state);
  if (file.has("history.0.age")) {
    for_history_vectors(state.history, read_vector);
    for_history_numbers(state.history, number_if_present);
    for_history_fields(state.history, mesh, field_if_present);
    for_history_accounts(state.history, [&](std::string_view record, Field<N>& accounts) {
      if (!file.has(record)) return;
      const auto values = file.array<double>(record, N);
      accounts.resize(N, std::ssize(values) / N);
      for (Eigen::Index k = 0; k < accounts.size(); ++k) accounts(k) = values[k];
    });
    state.history.time = state.time;
    state.history.fingerprint = fingerprint_of(state);
    if (!history_fits(ranks_of(mesh), state, state.history.fingerprint))
      file.malformed("its history is not whole");
  }
  if (const std::string defect = defect_of(state, mesh); !defect.empty()) {
    file.malformed("its " + defect);
  }
  return state;
}

}  // namespace miscible::detail::checkpoint
