#pragma once

// Four reacting gases, and ways to question a law of them.

#include <miscible/model/free_energy/molar_mixing.hpp>
#include <miscible/model/reaction/mass_action.hpp>

#include <array>
#include <string>

#include "model/samples.hpp"

namespace model_test {

using Chemicals = Model<4, MolarMixing<4>>;

/// Ideal gases, of which a mole fills a unit of volume.
inline Chemicals chemicals(const std::array<std::string, 4>& names, const Vector<4>& molar_masses) {
  return {.specific_volumes = molar_masses.cwiseInverse(),
          .free_energy = {.molar_masses = molar_masses},
          .names = names};
}

inline Chemicals lettered_chemicals() { return chemicals({"A", "B", "C", "D"}, {2, 4, 6, 3}); }

/// The concentrations of the lettered chemicals are 3, 5, 7 and 2.
inline Vector<4> lettered_densities() { return {6, 20, 42, 6}; }

template <class Call>
std::string input_error_of(const Call& call) {
  try {
    call();
  } catch (const InputError& error) {
    return error.what();
  }
  return "no error";
}

inline std::string equation_error(const ChemicalEquation& equation,
                                  const Chemicals& model = lettered_chemicals()) {
  const std::string message = input_error_of([&] { mass_action(model, {equation}); });
  CHECK_THAT(message, ContainsSubstring('"' + equation.equation + '"'));
  return message;
}

template <class Law>
Matrix<4> dual_jacobian(const Law& law, const Vector<4>& rho) {
  using Number = detail::Dual<double, 4>;
  Vector<4, Number> moving;
  for (int i = 0; i < 4; ++i) {
    moving[i] = Number::from(rho[i], [&](int k) { return k == i ? 1.0 : 0.0; });
  }
  const Vector<4, Number> result = law(moving);
  Matrix<4> jacobian;
  for (int i = 0; i < 4; ++i) {
    for (int k = 0; k < 4; ++k) jacobian(i, k) = result[i].derivative[k];
  }
  return jacobian;
}

}  // namespace model_test
