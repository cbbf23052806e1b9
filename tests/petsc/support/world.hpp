#pragma once

// Every case runs on all ranks. None may use REQUIRE, which would leave it on one of them alone.

#include <miscible/petsc.hpp>

#include <filesystem>
#include <random>
#include <string>

#include "support/catch.hpp"

namespace petsc_test {

using namespace miscible;

/// It starts with the first case. Options come from PETSC_OPTIONS.
inline const petsc::Runtime& world() {
  static const petsc::Runtime runtime{0, nullptr};
  return runtime;
}

template <class Place>
auto on_all_ranks(const Place& place) {
  world();
  return petsc::distribute(place, MPI_COMM_WORLD);
}

inline bool is_last_rank() { return world().rank() == world().size() - 1; }

inline double over_ranks(double value, MPI_Op operation) {
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, operation, MPI_COMM_WORLD);
  return value;
}

template <class Values>
void send_from_root(Values& values) {
  auto size = static_cast<int>(values.size());
  MPI_Bcast(&size, 1, MPI_INT, 0, MPI_COMM_WORLD);
  values.resize(size);
  MPI_Bcast(values.data(), size * static_cast<int>(sizeof(values[0])), MPI_BYTE, 0, MPI_COMM_WORLD);
}

/// An empty folder that all ranks see, for as long as this object lasts.
class SharedFolder {
 public:
  SharedFolder() {
    std::string name;
    if (world().rank() == 0) {
      name = std::filesystem::temp_directory_path() /
             fmt::format("miscible-test-{:x}", std::random_device{}());
      std::filesystem::create_directory(name);
    }
    send_from_root(name);
    path_ = name;
  }
  SharedFolder(const SharedFolder&) = delete;
  SharedFolder& operator=(const SharedFolder&) = delete;
  ~SharedFolder() {
    MPI_Barrier(MPI_COMM_WORLD);
    if (world().rank() == 0) std::filesystem::remove_all(path_);
  }

  std::filesystem::path operator/(const std::string& name) const { return path_ / name; }

  std::string read(const std::string& name) const {
    std::string bytes;
    return detail::read_file(path_ / name, bytes) ? "" : bytes;
  }

 private:
  std::filesystem::path path_;
};

/// Sets PETSc's options, while it lives.
class WithOptions : detail::distributed::DefaultOptions {
 public:
  WithOptions(std::initializer_list<std::pair<const char*, const char*>> options)
      : DefaultOptions("") {
    world();
    for (const auto& [name, value] : options) set(name, value);
  }
};

/// The node of the whole mesh for each of a part's, found by the cells' corners.
template <int D>
std::vector<int> whole_nodes(const Mesh<D>& part, const Mesh<D>& whole) {
  const detail::checkpoint::CellFinder<D> finder(whole);
  std::vector<int> nodes(part.node_count());
  int unmatched = 0;
  for (int cell = 0; cell < part.cell_count(); ++cell) {
    const auto match = finder.find(part.corners(cell));
    unmatched += match.cell < 0 ? 1 : 0;
    if (match.cell < 0) continue;
    const auto own = detail::checkpoint::stored_nodes(part, cell);
    const auto theirs = detail::checkpoint::stored_nodes(whole, match.cell, match.corners);
    for (std::size_t k = 0; k < own.size(); ++k) nodes[own[k]] = theirs[k];
  }
  CHECK(unmatched == 0);
  return nodes;
}

}  // namespace petsc_test
