#pragma once

// The columns of a history that only an open or reacting vessel has.

#include <miscible/io/text/csv.hpp>
#include <miscible/io/text/species_labels.hpp>

#include <string>
#include <vector>

namespace miscible::detail {

/// A caller's stand-in for a stepper may know only closed vessels.
template <class StepperType>
concept MayExchange = requires(const StepperType& stepper) {
  stepper.exchanges();
};

template <class StepperType>
double volume_of(const StepperType& stepper) {
  if constexpr (MayExchange<StepperType>) return stepper.space.volume;
  return stepper.mesh().volume();
}

/// Returns the names of the columns that hold what the state has gained.
template <class StepperType>
std::vector<std::string> add_exchange(CsvRow& row, const StepperType& stepper, const auto& state,
                                      const auto& report) {
  std::vector<std::string> gains;
  if constexpr (MayExchange<StepperType>) {
    if (!stepper.exchanges()) return gains;
    row.add("boundary_power", report.boundary_power);
    row.add("reaction_power", report.reaction_power);
    const auto species = species_labels(stepper.model().names, csv_character_length);
    for (int i = 0; i < std::ssize(species); ++i) {
      row.add(gains.emplace_back("gained_" + species[i]), state.gained[i]);
    }

    std::vector<std::string> pairs;
    for (const auto& wall : stepper.space.open) {
      for (const std::string& name : species)
        pairs.push_back(formatted("flow_{}_{}", wall.name, name));
    }
    const auto columns = species_labels(pairs, csv_character_length);
    const auto flows = stepper.open_flows(state);
    for (Eigen::Index k = 0; k < flows.size(); ++k) row.add(columns[k], flows(k));
  }
  return gains;
}

}  // namespace miscible::detail
