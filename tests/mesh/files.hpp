#pragma once

#include <miscible/io/read_mesh.hpp>

#include <algorithm>
#include <filesystem>
#include <string>

#include "checks.hpp"

namespace mesh_checks {

inline std::filesystem::path mesh_path(const std::string& name) {
  return std::filesystem::path(MISCIBLE_TEST_DATA) / "meshes" / name;
}

inline std::string bytes_of(const std::string& name) {
  return detail::file_content(mesh_path(name));
}

template <int D = 2>
Mesh<D> parsed(const std::string& bytes) {
  return detail::parse_mesh<D>("edited", bytes);
}

/// Replaces every occurrence, of which there must be one.
inline std::string replaced(std::string text, const std::string& from, const std::string& to) {
  REQUIRE(text.find(from) != std::string::npos);
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

inline std::string without_section(std::string text, const std::string& begin,
                                   const std::string& next) {
  const std::size_t at = text.find(begin);
  return text.erase(at, text.find(next, at) - at);
}

/// Edits a file, and expects an error that names the line of the edit's end.
inline void check_edit_refused(const std::string& name, const std::string& from,
                               const std::string& to, std::initializer_list<std::string> pieces) {
  INFO(name << ": " << to);
  const std::string original = bytes_of(name);
  const std::string before = original.substr(0, original.find(from)) + to.substr(0, to.size() - 1);
  const auto line = 1 + std::count(before.begin(), before.end(), '\n');
  const auto read = [&] { return parsed(replaced(original, from, to)); };
  check_refused(read, {fmt::format("edited, line {}: ", line)});
  check_refused(read, pieces);
}

/// The same numbering, and the same coordinates up to the digits that a text keeps.
template <int D>
void check_same(const Mesh<D>& mesh, const Mesh<D>& expected, double unit = 1) {
  REQUIRE(mesh.cell_count() == expected.cell_count());
  REQUIRE(mesh.node_count() == expected.node_count());
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    REQUIRE(mesh.cell_nodes(cell) == expected.cell_nodes(cell));
  }
  for (int node = 0; node < mesh.node_count(); ++node) {
    REQUIRE((mesh.position(node) / unit - expected.position(node)).norm() < 1e-14);
  }
  CHECK(mesh.wall_nodes() == expected.wall_nodes());
}

/// Writes binary MSH 4.1 as a big-endian machine with a 4-byte size_t would.
struct BigEndianFile {
  std::string bytes;

  template <class Number>
  void put(std::initializer_list<Number> numbers) {
    for (const Number number : numbers) {
      auto raw = std::bit_cast<std::array<char, sizeof(Number)>>(number);
      if (std::endian::native == std::endian::little) std::reverse(raw.begin(), raw.end());
      bytes.append(raw.begin(), raw.end());
    }
  }
};

}  // namespace mesh_checks
