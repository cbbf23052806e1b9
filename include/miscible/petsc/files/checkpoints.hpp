#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <string>
#include <string_view>

#include <miscible/io/checkpoint_files/cells.hpp>
#include <miscible/io/checkpoint_files/shared_checkpoints.hpp>
#include <miscible/petsc/files/shared_files.hpp>
#include <miscible/petsc/matrices.hpp>

namespace miscible::detail::distributed {

/// What a part with this CRC adds to that of the whole, if so many bytes follow it. A CRC is a
/// polynomial, which each further byte multiplies by x⁸.
inline std::uint32_t crc32_followed_by(std::uint32_t crc, std::uint64_t bytes) {
  const auto product = [](std::uint32_t a, std::uint32_t b) {
    std::uint32_t result = 0;
    for (; a != 0; a <<= 1U, b = (b >> 1U) ^ ((b & 1U) * 0xEDB88320U)) result ^= (a >> 31U) * b;
    return result;
  };
  for (std::uint32_t power = 1U << 23U; bytes != 0; bytes >>= 1U, power = product(power, power)) {
    if ((bytes & 1U) != 0) crc = product(power, crc);
  }
  return crc;
}

/// A file has the ranks' cells and points in turn. Its columns are their vertices, and then their
/// edges.
template <int D>
class RangeCheckpoints final : public SharedCheckpoints<D> {
 public:
  struct Params {
    /// A rank looks at a run of so many stored cells only if their box meets its own.
    static constexpr std::size_t run = 4096;
  };

  /// With more points or nodes than `most_narrow`, a file has indices of 64 bits.
  explicit RangeCheckpoints(Ranks ranks,
                            std::int64_t most_narrow = std::numeric_limits<std::int32_t>::max())
      : ranks_(ranks), most_narrow_(most_narrow) {}

  void append_mesh(Document& records, const Mesh<D>& mesh) const override {
    const auto points =
        static_cast<std::int64_t>(ranks_.sum(static_cast<double>(mesh.points().size())));
    begin_record<double>(records, "points", D, points);
    for (const Vector<D>& point : mesh.points()) {
      for (int axis = 0; axis < D; ++axis) append_little_endian(records.bytes, point[axis]);
    }
    records.end_section();
    std::max(points, total_nodes(mesh)) > most_narrow_ ? append_cells<std::int64_t>(records, mesh)
                                                       : append_cells<std::int32_t>(records, mesh);
  }

  void append_field(Document& records, const Mesh<D>& mesh, std::string_view name,
                    const double* values, int rows, int columns) const override {
    begin_record<double>(records, name, rows,
                         columns == mesh.node_count() ? total_nodes(mesh) : total_vertices(mesh));
    for (const auto& [begin, end] :
         {std::pair{0, mesh.vertex_count()}, std::pair{mesh.vertex_count(), columns}}) {
      for (int node = begin; node < end; ++node) {
        for (int k = 0; k < rows && ranks_.owns(node); ++k)
          append_little_endian(records.bytes, values[std::ptrdiff_t{rows} * node + k]);
      }
      records.end_section();
    }
  }

  void seal(Document& records) const override {
    const auto size =
        static_cast<std::uint64_t>(ranks_.sum(static_cast<double>(records.bytes.size())));
    if (ranks_.is_root()) {
      records.bytes.insert(0, checkpoint::header_for(size));
      for (std::size_t& end : records.ends) end += checkpoint::header_size;
    }
    const Placement placement(records);
    const std::uint32_t crc = crc32_of_all(placement.parts, placement.size);
    records.end_section();
    if (ranks_.is_root()) append_little_endian(records.bytes, crc);
  }

  std::uint32_t checksum(std::string_view bytes) const override {
    const auto [begin, end] = own_range(bytes.size());
    return crc32_of_all(Array<Placement::Part>(1, {bytes.substr(begin, end - begin), begin}),
                        bytes.size());
  }

  Array<std::int64_t> match_nodes(const checkpoint::Records& file,
                                  const Mesh<D>& mesh) const override {
    const checkpoint::StoredCells<D> stored(file, mesh);
    const auto for_each_cell = [&](std::size_t run, const auto& visit) {
      for (std::size_t cell = Params::run * run;
           cell < std::min(Params::run * (run + 1), stored.count()); ++cell)
        visit(cell);
    };
    Array<Bounds<D>> runs;
    const auto [begin, end] = own_range((stored.count() + Params::run - 1) / Params::run);
    for (std::size_t run = begin; run < end; ++run) {
      runs.push_back({});
      for_each_cell(run, [&](std::size_t cell) {
        for (const Vector<D>& corner : stored.corners(cell)) runs.back().include({corner, corner});
      });
    }
    ranks_.gather(runs);

    Bounds<D> own;
    for (const Vector<D>& point : mesh.points()) own.include({point, point});
    checkpoint::NodeMatcher<D> matcher(file, stored, mesh);
    for (std::size_t run = 0; run < runs.size(); ++run) {
      const bool meets = (runs[run].low.array() <= own.high.array()).all() &&
                         (own.low.array() <= runs[run].high.array()).all();
      if (meets) for_each_cell(run, [&](std::size_t cell) { matcher.match(cell); });
    }
    Array<std::int64_t> columns = matcher.columns();
    // Two sides that the file joins may lie on different ranks.
    if (file.array<double>("p", 1).size() != static_cast<std::size_t>(total_vertices(mesh))) {
      checkpoint::another_mesh(file, checkpoint::other_sides);
    }
    return columns;
  }

 private:
  std::pair<std::size_t, std::size_t> own_range(std::size_t count) const {
    const auto border = [&](std::size_t rank) { return count * rank / ranks_.size(); };
    return {border(ranks_.rank()), border(ranks_.rank() + 1)};
  }

  std::uint32_t crc32_of_all(const Array<Placement::Part>& own, std::uint64_t size) const {
    Array<std::uint32_t> shares(1);
    for (const auto& [bytes, offset] : own)
      shares[0] ^= crc32_followed_by(crc32_of(bytes), size - offset - bytes.size());
    ranks_.gather(shares);
    std::uint32_t crc = 0;
    for (const std::uint32_t share : shares) crc ^= share;
    return crc;
  }

  template <class Number>
  void begin_record(Document& records, std::string_view name, int rows,
                    std::int64_t columns) const {
    if (ranks_.is_root())
      checkpoint::append_record_header<Number>(records.bytes, name, rows, columns);
  }

  template <class Index>
  void append_cells(Document& records, const Mesh<D>& mesh) const {
    const auto append = [&](std::string_view name, int rows, const auto& indices_of) {
      begin_record<Index>(records, name, rows, total_cells(mesh));
      for (int cell = 0; cell < mesh.cell_count(); ++cell) {
        if (!mesh.owns_cell(cell)) continue;
        indices_of(cell, [&](std::int64_t index) {
          append_little_endian(records.bytes, static_cast<Index>(index));
        });
      }
      records.end_section();
    };
    const std::int64_t first_point = ranks_.sum_before(std::ssize(mesh.points()));
    append("cell_points", D + 1, [&](int cell, const auto& add) {
      for (const int point : mesh.cell_points(cell)) add(first_point + point);
    });
    const Numbering vertices(ranks_, mesh.vertex_count());
    const Numbering edges(ranks_, mesh.node_count(),
                          [&](int node) { return node < mesh.vertex_count() ? 0 : 1; });
    append("cell_nodes", nodes_per_cell<D>, [&](int cell, const auto& add) {
      for (const int node : checkpoint::stored_nodes(mesh, cell)) {
        add(node < mesh.vertex_count() ? vertices.first[node] : vertices.total + edges.first[node]);
      }
    });
  }

  Ranks ranks_;
  std::int64_t most_narrow_;
};

}  // namespace miscible::detail::distributed
