#include <miscible/model/make_model.hpp>

#include "run.hpp"

// With unit molar masses and one viscosity, only the pairs' diffusivities set this model apart
// from the problem's own.
benchmark::Result benchmark::run_maxwell_stefan(const Request& request) {
  const auto problem = ternary_problem(request);
  const miscible::Vector<3> ones = miscible::Vector<3>::Ones();
  const std::vector<double>& pairs = request.maxwell_stefan;
  const miscible::Matrix<3> factors{
      {0, pairs[0], pairs[1]}, {pairs[0], 0, pairs[2]}, {pairs[1], pairs[2], 0}};
  const miscible::MixtureModel<3> model{
      .specific_volumes = problem.model.specific_volumes,
      .free_energy = {.molar_masses = ones},
      .mobility = {.diffusivities = problem.model.mobility.diffusivity * factors,
                   .molar_masses = ones},
      .stress = {.viscosities = problem.model.stress.viscosity * ones, .weights = ones}};
  return run(model, problem, request);
}
