#pragma once

// The only code of the schemes that depends on a model's policies. All the rest sees these
// interfaces, and so is compiled once for each N and D.

#include <array>
#include <string>
#include <type_traits>
#include <utility>

#include <miscible/model/fractions.hpp>
#include <miscible/model/point_law.hpp>
#include <miscible/scheme/laws/free_energy_law.hpp>
#include <miscible/scheme/laws/lag_law.hpp>
#include <miscible/scheme/laws/mobility_law.hpp>
#include <miscible/scheme/laws/stress_law.hpp>

namespace miscible::detail {

template <int N, int D>
struct Laws {
  const Vector<N>& specific_volumes;
  const std::array<std::string, N>& names;
  Tensor<double, N> volumes;  ///< the specific ones again, for the kernels
  const FreeEnergyLaw<N>& free_energy;
  const MobilityLaw<N, D>& mobility;
  const StressLaw<N, D>& stress;
  const LagLaw<N, D>& lag;
  const PointLaw<D>& reaction;
  Tensor<double, N> molar_masses;  ///< zero if the model has none

  /// Whether a species' mass can change.
  bool exchanges_in(const Discretisation<D>& space) const {
    return !space.open.empty() || reaction;
  }
};

/// A model with its laws, which refer to it.
template <class ModelType, int D>
class LawsOf {
  static constexpr int N = ModelType::species;
  using Lag = LagLawOf<decltype(ModelType::lag), N, D>;
  using Stress = decltype(ModelType::stress);

 public:
  explicit LawsOf(ModelType&& model) : model_(std::move(model)) {}
  LawsOf(const LawsOf&) = delete;
  LawsOf& operator=(const LawsOf&) = delete;

  const ModelType& model() const { return model_; }

  /// A revolved domain has a stress of its own.
  Laws<N, D> laws(const StressLaw<N, D>* revolved = nullptr) const {
    return {model_.specific_volumes,
            model_.names,
            to_tensor(model_.specific_volumes),
            free_energy_,
            mobility_,
            revolved != nullptr ? *revolved : stress_,
            lag_,
            reaction_,
            molar_masses()};
  }

 private:
  static PointLaw<D> reaction_of(const ModelType& model) {
    if constexpr (Reacts<ModelType>) return make_point_law<N, D>(model.reaction);
    return {};
  }

  Tensor<double, N> molar_masses() const {
    if constexpr (HasMolarMasses<decltype(ModelType::free_energy), N> ||
                  HasMolarMasses<decltype(ModelType::mobility), N>) {
      return to_tensor(molar_masses_of(model_));
    }
    return {};
  }

  const ModelType model_;
  FreeEnergyLawOf<decltype(ModelType::free_energy), N> free_energy_{model_.free_energy};
  MobilityLawOf<decltype(ModelType::mobility), N, D, Lag::may_move> mobility_{model_.mobility};
  std::conditional_t<Lag::may_move, MovingStressLawOf<Stress, N, D>, StressLawOf<Stress, N, D>>
      stress_{model_.stress};
  Lag lag_{model_.lag};
  PointLaw<D> reaction_ = reaction_of(model_);
};

}  // namespace miscible::detail
