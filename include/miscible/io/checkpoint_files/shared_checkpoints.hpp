#pragma once

#include <cstdint>
#include <string_view>

#include <miscible/core/array.hpp>
#include <miscible/io/checkpoint_files/records.hpp>
#include <miscible/io/files/document.hpp>
#include <miscible/mesh/mesh.hpp>

namespace miscible::detail {

/// The parts of a checkpoint that no rank has by itself. The file is the same as a serial run's,
/// but for the order of its cells and nodes. The folder petsc has the code.
template <int D>
class SharedCheckpoints {
 public:
  virtual void append_mesh(Document& records, const Mesh<D>& mesh) const = 0;
  /// Of a field on the mesh's vertices or nodes.
  virtual void append_field(Document& records, const Mesh<D>& mesh, std::string_view name,
                            const double* values, int rows, int columns) const = 0;
  /// Adds the header and the checksum.
  virtual void seal(Document& records) const = 0;

  /// Of bytes that every rank sees, and of which each reads a part.
  virtual std::uint32_t checksum(std::string_view bytes) const = 0;
  virtual Array<std::int64_t> match_nodes(const checkpoint::Records& file,
                                          const Mesh<D>& mesh) const = 0;

 protected:
  ~SharedCheckpoints() = default;
};

}  // namespace miscible::detail
