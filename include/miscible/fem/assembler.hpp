#pragma once

#include <algorithm>

#include <miscible/core/function_ref.hpp>
#include <miscible/core/parallel.hpp>
#include <miscible/fem/batch.hpp>
#include <miscible/fem/revolution.hpp>
#include <miscible/linalg/colouring.hpp>
#include <miscible/mesh/mesh.hpp>

namespace miscible::detail {

/// Runs kernels over the cells of a mesh, in SIMD batches and on all threads. Patches of cells
/// are coloured so that those which run at once share no node: a kernel may add to nodal data,
/// and the sums have the same bits on any number of threads.
template <int D>
class Assembler {
 public:
  explicit Assembler(const Mesh<D>& mesh, Geometry geometry = Geometry::cartesian);
  Assembler(const Assembler&) = delete;
  Assembler& operator=(const Assembler&) = delete;

  int batch_count() const { return static_cast<int>(batches_.size()); }
  const Array<Batch<D>>& batches() const { return batches_; }

  /// Calls kernel(batch) for every batch.
  void for_each(FunctionRef<void(const Batch<D>&)> kernel) const;

  /// Adds up the K packs that kernel(batch) returns, over the cells of all ranks.
  template <int K>
  MISCIBLE_NOINLINE Tensor<double, K> sum(
      FunctionRef<Tensor<Pack, K>(const Batch<D>&)> kernel) const {
    Array<Tensor<double, K>> parts(patch_count());
    for_each_patch([&](int patch) {
      Tensor<Pack, K> part{};
      for (int index = patch * patch_size; index < patch_end(patch); ++index) {
        const Tensor<Pack, K> term = kernel(batches_[index]);
        part += owned_.empty() ? term : owned_[index] * term;
      }
      parts[patch] = tabulate<K>([&](int k) { return part[k].sum(); });
    });
    // Pairwise, since conservation is judged by these sums to the last digits.
    for (std::size_t stride = 1; stride < parts.size(); stride *= 2) {
      for (std::size_t i = 0; i + stride < parts.size(); i += 2 * stride) {
        parts[i] += parts[i + stride];
      }
    }
    return ranks_.sum(parts[0]);
  }

 private:
  /// In batches. The mesh orders its cells so that such a run is a compact patch.
  static constexpr int patch_size = 256 / lanes;

  int patch_count() const { return (batch_count() + patch_size - 1) / patch_size; }
  int patch_end(int patch) const { return std::min(batch_count(), (patch + 1) * patch_size); }

  MISCIBLE_NOINLINE void for_each_patch(FunctionRef<void(int)> body) const {
    for (int colour = 0; colour < colours_->row_count(); ++colour) {
      parallel_members(*colours_, colour, body);
    }
  }

  void fill_batch(const Mesh<D>& mesh, int index) {
    Batch<D>& batch = batches_[index];
    batch.index = index;
    Tensor<Table<double, D + 1, D>, lanes> gradients;
    Tensor<double, lanes> volumes;
    Tensor<double, lanes> owned;
    for (int l = 0; l < lanes; ++l) {
      const int cell = std::min(index * lanes + l, mesh.cell_count() - 1);
      const Element<D, double> element = make_element<D>(mesh.corners(cell));
      gradients[l] = element.barycentric_gradients;
      volumes[l] = cell == index * lanes + l ? element.volume : 0;
      owned[l] = mesh.owns_cell(cell) ? 1 : 0;
      for (int i = 0; i < Batch<D>::p2; ++i) batch.nodes[i][l] = mesh.cell_nodes(cell)[i];
    }
    batch.barycentric_gradients = join(gradients);
    batch.volume = join(volumes);
    if (!owned_.empty()) owned_[index] = join(owned);
  }

  MISCIBLE_COLD void revolve(const Mesh<D>& mesh) {
    radii_.resize(batches_.size());
    for (Batch<D>& batch : batches_) {
      const auto radius = join(tabulate<lanes, D + 1>([&](int l, int k) {
        const int cell = std::min(batch.index * lanes + l, mesh.cell_count() - 1);
        return std::max(mesh.corners(cell)[k][0], 0.0);
      }));
      const Pack mean = detail::sum(radius) / (D + 1);
      batch.radii = &(radii_[batch.index] = {(1.0 / mean) * radius, mean});
      batch.volume = batch.volume * mean * sweep(Geometry::revolved, 1);
    }
  }

  void colour_patches(int vertex_count) {
    const auto vertices = [&](int patch, const auto& visit) {
      for (int index = patch * patch_size; index < patch_end(patch); ++index) {
        for (int i = 0; i <= D; ++i) {
          for (const int vertex : batches_[index].nodes[i].entries) visit(vertex);
        }
      }
    };
    colours_ = independent_tasks(patch_count(), vertex_count, vertices, vertices);
  }

  Ranks ranks_;
  Array<Batch<D>> batches_;
  Array<Pack> owned_;  ///< 0 for a ghost cell, and else 1; empty in a serial run
  Array<Radii<D>> radii_;
  SharedSparsity colours_;  ///< the patches of each
};

template <int D>
Assembler<D>::Assembler(const Mesh<D>& mesh, Geometry geometry)
    : ranks_(ranks_of(mesh)),
      batches_((mesh.cell_count() + lanes - 1) / lanes),
      owned_(ranks_.is_distributed() ? batches_.size() : 0) {
  parallel_ranges(batch_count(), patch_size, [&](int begin, int end) {
    for (int index = begin; index < end; ++index) fill_batch(mesh, index);
  });
  if (geometry == Geometry::revolved) revolve(mesh);
  colour_patches(mesh.vertex_count());
}

template <int D>
void Assembler<D>::for_each(FunctionRef<void(const Batch<D>&)> kernel) const {
  for_each_patch([&](int patch) {
    for (int index = patch * patch_size; index < patch_end(patch); ++index) kernel(batches_[index]);
  });
}

}  // namespace miscible::detail
