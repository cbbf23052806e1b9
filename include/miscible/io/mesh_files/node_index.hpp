#pragma once

#include <miscible/io/mesh_files/listing.hpp>

#include <algorithm>
#include <cstdint>
#include <limits>
#include <numeric>
#include <vector>

namespace miscible::detail {

/// Finds a node by its tag. Tags may come in any order and with any gaps: they are sorted into as
/// many ranges as there are nodes, so memory follows the count and not the largest tag.
class NodeIndex {
 public:
  NodeIndex(const Scanner& in, const std::vector<Listing::Node>& nodes)
      : in_(in), starts_(nodes.size() + 2), entries_(nodes.size()) {
    if (nodes.size() > static_cast<std::size_t>(std::numeric_limits<int>::max())) {
      in.fail_at(nowhere, "the mesh has too many nodes for int. Use a coarser mesh.");
    }
    for (const Listing::Node& node : nodes) {
      lowest_ = std::min(lowest_, node.tag);
      highest_ = std::max(highest_, node.tag);
    }
    if (nodes.size() > 1) width_ = offset(highest_) / nodes.size() + 1;
    for (const Listing::Node& node : nodes) ++starts_[range(node.tag)];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      entries_[--starts_[range(nodes[k].tag)]] = {nodes[k].tag, static_cast<int>(k)};
    }
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      std::sort(entries_.data() + starts_[k], entries_.data() + starts_[k + 1]);
    }
    for (std::size_t k = 1; k < entries_.size(); ++k) {
      if (entries_[k].first != entries_[k - 1].first) continue;
      in.fail_at(nodes[entries_[k].second].place,
                 fmt::format("node {} is defined a second time, after {}. Give each node its own "
                             "tag, or save the mesh again.",
                             entries_[k].first, in.describe(nodes[entries_[k - 1].second].place)));
    }
  }

  /// The node's position in the file's list. `place` is where the tag was used.
  int operator()(Tag tag, Place place) const {
    if (tag >= lowest_ && tag <= highest_) {
      const Entry* end = entries_.data() + starts_[range(tag) + 1];
      const Entry* found =
          std::lower_bound(entries_.data() + starts_[range(tag)], end, Entry{tag, 0});
      if (found != end && found->first == tag) return found->second;
    }
    in_.fail_at(place,
                fmt::format("node {} is unknown: it is not among the file's {} nodes. Correct "
                            "the file, or save the mesh again.",
                            tag, entries_.size()));
  }

 private:
  using Entry = std::pair<Tag, int>;

  std::uint64_t offset(Tag tag) const {
    return static_cast<std::uint64_t>(tag) - static_cast<std::uint64_t>(lowest_);
  }
  std::size_t range(Tag tag) const { return offset(tag) / width_; }

  const Scanner& in_;
  std::vector<int> starts_;
  std::vector<Entry> entries_;
  Tag lowest_ = std::numeric_limits<Tag>::max();
  Tag highest_ = std::numeric_limits<Tag>::min();
  std::uint64_t width_ = 1;
};

}  // namespace miscible::detail
