#pragma once

// A real run that takes milliseconds, and a comparison of the files that two runs leave.

#include <miscible/miscible.hpp>

#include "run/support/scratch_folder.hpp"
#include "support/catch.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <string>
#include <vector>

namespace small {

using namespace miscible;
using BinaryStepper = Stepper<Model<2>, 2>;

inline BinaryStepper stepper(int cells = 3, Solver solver = Solver::automatic) {
  return {Model<2>{.specific_volumes = {0.3, 0.7}, .stress = {.viscosity = 1e-2}},
          periodic_square(cells),
          {.solver = solver}};
}

inline State<2, 2> start(const BinaryStepper& stepper, double amplitude = 0.5) {
  constexpr double wave = 6.283185307179586;
  return stepper.initial_state(
      [&](Vector<2> x) { return stepper.model().complete(1 + amplitude * std::sin(wave * x[0])); },
      [](Vector<2> x) {
        return Vector<2>{std::sin(wave * x[1]), 0.25};
      });
}

/// Relative to the expected value where that is above 1. Infinite for a NaN or another count.
inline double gap(const std::vector<double>& values, const std::vector<double>& expected) {
  if (values.size() != expected.size() || values.empty()) return HUGE_VAL;
  double largest = 0;
  for (std::size_t k = 0; k < values.size(); ++k) {
    const double own = std::abs(values[k] - expected[k]) / std::max(1.0, std::abs(expected[k]));
    largest = std::isnan(own) ? HUGE_VAL : std::max(largest, own);
  }
  return largest;
}

/// All cells but the iteration counts, which a solver that starts cold changes.
inline std::vector<double> table_numbers(const std::string& text) {
  const auto lines = split(text, '\n');
  const auto names = split(lines.at(0), ',');
  std::vector<double> numbers;
  for (std::size_t row = 1; row < lines.size(); ++row) {
    const auto cells = split(lines[row], ',');
    if (cells.size() != names.size() || !text.ends_with('\n')) return {};
    for (std::size_t k = 0; k < cells.size(); ++k) {
      if (!names[k].ends_with("_iterations")) numbers.push_back(std::stod(cells[k]));
    }
  }
  return numbers;
}

/// What stands between each `before` and the next `after`.
inline std::vector<std::string> pieces(const std::string& text, const std::string& before,
                                       char after) {
  std::vector<std::string> found;
  for (auto at = text.find(before); at != std::string::npos; at = text.find(before, at)) {
    at += before.size();
    found.push_back(text.substr(at, text.find(after, at) - at));
  }
  return found;
}

inline void append_doubles(std::vector<double>& numbers, const std::string& base64) {
  const std::string digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string bytes;
  unsigned bits = 0;
  for (std::size_t k = 0; k < base64.size() && base64[k] != '='; ++k) {
    bits = (bits << 6U) | static_cast<unsigned>(digits.find(base64[k]));
    if (k % 4 != 0) bytes += static_cast<char>(bits >> (6 - 2 * (k % 4)));
  }
  for (std::size_t at = 8; at + 8 <= bytes.size(); at += 8) {
    std::memcpy(&numbers.emplace_back(), &bytes[at], 8);
  }
}

inline std::vector<double> series_times(const ScratchFolder& folder,
                                        const std::string& index = "fields.pvd") {
  std::vector<double> times;
  for (const auto& time : pieces(folder.read(index), "timestep=\"", '"')) {
    times.push_back(std::stod(time));
  }
  return times;
}

/// The times of a series, and then all doubles in its snapshots. Nothing if a file is not whole.
inline std::vector<double> series_numbers(const ScratchFolder& folder,
                                          const std::string& index = "fields.pvd",
                                          bool with_mu = true) {
  std::vector<double> numbers = series_times(folder, index);
  if (!folder.read(index).ends_with("</VTKFile>\n")) return {};
  for (const auto& name : pieces(folder.read(index), "file=\"", '"')) {
    const std::string text = folder.read(name);
    if (!text.ends_with("</VTKFile>\n")) return {};
    for (const auto& array : pieces(text, "type=\"Float64\"", '<')) {
      if (!with_mu && array.find("Name=\"mu_") != std::string::npos) continue;
      append_doubles(numbers, array.substr(array.find('>') + 1));
    }
  }
  return numbers;
}

/// The largest difference between the histories and the series in two folders.
inline double output_gap(const ScratchFolder& folder, const ScratchFolder& expected) {
  return std::max(
      gap(table_numbers(folder.read("history.csv")), table_numbers(expected.read("history.csv"))),
      gap(series_numbers(folder), series_numbers(expected)));
}

}  // namespace small
