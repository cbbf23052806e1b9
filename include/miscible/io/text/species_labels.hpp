#pragma once

// What stands for each species in the names of a file's columns or arrays.

#include <algorithm>
#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <miscible/core/error.hpp>

namespace miscible::detail {

/// The bytes of the character that starts a text, or 0 if a format cannot hold it.
using CharacterLength = std::size_t (*)(std::string_view);

/// With \xNN for each byte that the format cannot hold.
inline std::string writable_text(std::string_view text, CharacterLength character_length) {
  std::string result;
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    if (length == 0) result += formatted("\\x{:02x}", static_cast<unsigned char>(text[0]));
    result += text.substr(0, length);
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return result;
}

/// The names, or 1 … N without them. No label is another's or `reserved`: one that would be gets
/// the number of its species attached. A name that can stay as it is always does.
inline std::vector<std::string> species_labels(std::span<const std::string> names,
                                               CharacterLength character_length,
                                               std::string_view reserved = {}) {
  std::vector<std::string> labels;
  for (const std::string& name : names) {
    const auto is_taken = [&](const std::string& label) {
      return label == reserved || std::find(labels.begin(), labels.end(), label) != labels.end() ||
             (label != name && std::find(names.begin(), names.end(), label) != names.end());
    };
    const std::string number = formatted("{}", labels.size() + 1);
    std::string label = name.empty() ? number : writable_text(name, character_length);
    while (is_taken(label)) label += '_' + number;
    labels.push_back(label);
  }
  return labels;
}

}  // namespace miscible::detail
