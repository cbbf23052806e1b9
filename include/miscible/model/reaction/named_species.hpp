#pragma once

// What the laws that find species by name have in common.

#include <algorithm>
#include <span>
#include <string>
#include <string_view>

#include <miscible/core/error.hpp>
#include <miscible/model/parameter_checks.hpp>

namespace miscible::detail {

inline void require_species_names(std::span<const std::string> names, std::string_view caller) {
  if (std::all_of(names.begin(), names.end(), [](const auto& name) { return name.empty(); })) {
    throw InputError(formatted(
        "{} finds species by name, but this model has no names. Set its member names, or use "
        "make_model.",
        caller));
  }
  check_names(names);
}

/// Follows the mention of what holds that name.
inline std::string unknown_species_text(std::string_view name, std::span<const std::string> names) {
  std::string known;
  for (const std::string& each : names) known += (known.empty() ? "\"" : ", \"") + each + '"';
  return formatted("names \"{}\", which is not a species of this model. Use one of {}.", name,
                   known);
}

}  // namespace miscible::detail
