#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include <miscible/core/array.hpp>
#include <miscible/core/compiler.hpp>
#include <miscible/core/function_ref.hpp>
#include <miscible/core/types.hpp>

// All that the library knows of MPI. Each node and each cell has one rank for its owner. A rank
// holds the cells around the vertices that it owns, so a loop over its cells gives the right sums
// at its own nodes. Its other nodes are ghosts, whose values come from their owners.

namespace miscible::detail {

/// So many bytes for each of a part's vertices, or for each of its nodes.
struct NodalValues {
  void* data;
  std::ptrdiff_t count;
  std::size_t bytes;
};

template <int K>
NodalValues nodal(Field<K>& field) {
  return {field.data(), field.cols(), K * sizeof(double)};
}

template <class T>
NodalValues nodal(Array<T>& values) {
  return {values.data(), std::ssize(values), sizeof(T)};
}

/// One rank's share of a distributed mesh. For its functions, see Ranks.
class Part {
 public:
  enum class Reduction { sum, largest, least };

  Part() = default;
  Part(const Part&) = delete;
  Part& operator=(const Part&) = delete;
  virtual ~Part() = default;

  virtual void reduce(double* values, std::ptrdiff_t count, Reduction reduction) const = 0;
  virtual void refresh(std::span<const NodalValues> all) const = 0;
  virtual std::string gather(std::string_view own) const = 0;
  virtual void together(FunctionRef<void()> action) const = 0;

  int rank = 0;
  int size = 1;
  Array<char> is_ghost_node;
  Array<char> is_ghost_cell;
  Array<std::int64_t> cell_numbers;  ///< in the whole mesh
  Array<int> ghosts;                 ///< sorted
  int first_cell = -1;               ///< the whole mesh's first, if this rank owns it

  /// In the whole mesh.
  std::int64_t total_cells = 0;
  std::int64_t total_vertices = 0;
  std::int64_t total_nodes = 0;
};

/// The processes that share a mesh; by default only this one, for which nothing here does anything.
/// A function that needs the other ranks must be called on all of them, within `together`.
class Ranks {
 public:
  Ranks() = default;
  /// The part must outlive this.
  explicit Ranks(const Part* part) : part_(part) {}

  const Part* part() const { return part_; }
  bool is_distributed() const { return part_ != nullptr; }
  int rank() const { return part_ == nullptr ? 0 : part_->rank; }
  int size() const { return part_ == nullptr ? 1 : part_->size; }
  /// The one that writes what all have in common.
  bool is_root() const { return rank() == 0; }

  bool owns(std::ptrdiff_t node) const {
    return part_ == nullptr || part_->is_ghost_node[node] == 0;
  }
  bool owns_cell(int cell) const { return part_ == nullptr || part_->is_ghost_cell[cell] == 0; }
  std::int64_t number_of_cell(int cell) const {
    return part_ == nullptr ? cell : part_->cell_numbers[cell];
  }
  std::span<const int> ghosts() const {
    if (part_ == nullptr) return {};
    return {part_->ghosts.data(), part_->ghosts.size()};
  }

  /// If the action throws on any rank, this throws on all: there the same exception, and elsewhere
  /// one of its kind. A `try` that goes on after an error must have this directly inside it.
  MISCIBLE_NOINLINE void together(FunctionRef<void()> action) const {
    part_ == nullptr ? action() : part_->together(action);
  }

  /// The same, for an action with a result.
  template <class Action>
  auto result_of(const Action& action) const {
    std::optional<decltype(action())> result;
    together([&] { result.emplace(action()); });
    return std::move(*result);
  }

  /// The same, for an action in which each rank calls a caller's functions at its own points.
  MISCIBLE_NOINLINE void pointwise(FunctionRef<void()> action) const {
    const Apart apart(*this);
    together(action);
  }

  /// Marks such an action while it lives. By itself it needs no other rank.
  class Apart {
   public:
    explicit Apart(const Ranks& ranks) : step_(ranks.is_distributed() ? 1 : 0) {
      pointwise_depth += step_;
    }
    Apart(const Apart&) = delete;
    Apart& operator=(const Apart&) = delete;
    ~Apart() { pointwise_depth -= step_; }

   private:
    int step_;
  };

  /// Whether such an action is running, for any mesh. What it calls cannot count on the other
  /// ranks.
  bool is_alone() const { return part_ != nullptr && pointwise_depth > 0; }

  /// The others wait for it.
  MISCIBLE_NOINLINE void on_root(FunctionRef<void()> action) const {
    if (is_root()) action();
    require_no_failure();
  }

  /// Returns only if no rank has thrown so far, as does each function below.
  void require_no_failure() const { add_up(nullptr, 0); }

  /// Gives the ghosts the values of their owners.
  MISCIBLE_NOINLINE void refresh(std::initializer_list<NodalValues> all) const {
    if (part_ != nullptr) part_->refresh({all.begin(), all.size()});
  }

  /// So that a sum over all nodes counts each once.
  MISCIBLE_NOINLINE void clear_ghosts(const NodalValues& values) const {
    for (const int node : ghosts()) {
      if (node >= values.count) return;
      std::memset(static_cast<char*>(values.data) + node * values.bytes, 0, values.bytes);
    }
  }

  void add_up(double* values, std::ptrdiff_t count) const {
    reduce(values, count, Part::Reduction::sum);
  }
  /// A NaN wins.
  void take_largest(double* values, std::ptrdiff_t count) const {
    reduce(values, count, Part::Reduction::largest);
  }

  /// Entry by entry, of a double or of anything that is made of doubles.
  template <class T>
  T sum(T value) const {
    reduce(&value, doubles_in<T>, Part::Reduction::sum);
    return value;
  }
  template <class T>
  T largest(T value) const {
    reduce(&value, doubles_in<T>, Part::Reduction::largest);
    return value;
  }
  template <class T>
  T least(T value) const {
    reduce(&value, doubles_in<T>, Part::Reduction::least);
    return value;
  }

  MISCIBLE_NOINLINE bool any(bool holds) const { return sum(holds ? 1.0 : 0.0) > 0; }
  bool all(bool holds) const { return !any(!holds); }

  /// Over the ranks before this one.
  MISCIBLE_NOINLINE std::int64_t sum_before(std::int64_t count) const {
    Array<std::int64_t> counts(1, count);
    gather(counts);
    std::int64_t total = 0;
    for (int other = 0; other < rank(); ++other) total += counts[other];
    return total;
  }

  /// The lowest of the ranks that have the largest key.
  MISCIBLE_NOINLINE int with_largest(double key) const {
    const bool is_beaten = key < largest(key);
    return static_cast<int>(least<double>(is_beaten ? size() : rank()));
  }

  /// The value of that rank.
  template <class T>
  T of_largest(double key, const T& value) const {
    return sum(with_largest(key) == rank() ? value : T{});
  }

  /// Some cell stands for all where a scale is needed, and its first corner for all vertices.
  int sample_cell() const { return has_sample() && part_ != nullptr ? part_->first_cell : 0; }
  /// The value that was found at that cell, on the rank that has the same one as a serial run.
  template <class T>
  T of_sample(const T& value) const {
    return sum(has_sample() ? value : T{});
  }

  /// The bytes of all ranks, in the order of the ranks.
  MISCIBLE_NOINLINE std::string gathered(std::string own) const {
    if (part_ != nullptr) return part_->gather(own);
    return own;
  }
  template <class T>
  void gather(Array<T>& values) const {
    if (part_ == nullptr) return;
    const std::string all =
        part_->gather({reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)});
    values.resize(all.size() / sizeof(T));
    all.copy(reinterpret_cast<char*>(values.data()), all.size());
  }

 private:
  template <class T>
  static constexpr std::ptrdiff_t doubles_in = [] {
    static_assert(!std::is_integral_v<T> && sizeof(T) % sizeof(double) == 0);
    return sizeof(T) / sizeof(double);  // NOLINT(*-sizeof-*)
  }();

  bool has_sample() const { return part_ == nullptr || part_->first_cell >= 0; }

  MISCIBLE_NOINLINE void reduce(void* values, std::ptrdiff_t count,
                                Part::Reduction reduction) const {
    if (part_ != nullptr) part_->reduce(static_cast<double*>(values), count, reduction);
  }

  static inline std::atomic<int> pointwise_depth = 0;
  const Part* part_ = nullptr;
};

/// For what is not told its ranks: whether this process was not the root when it last got a part.
inline std::atomic<bool> is_silent_process = false;

/// The fraction of the domain that lies nearest to each vertex or node. A ghost has none, so
/// that a weighted sum need only be added up over the ranks.
struct Shares : Array<double> {
  Ranks ranks;
};

}  // namespace miscible::detail
