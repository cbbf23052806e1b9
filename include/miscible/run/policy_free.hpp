#pragma once

namespace miscible::detail {

/// What the time loop and the observers work on. A Stepper has overloads that give its engine, so
/// that they are compiled once for any number of models. Any other type stands for itself.
template <class StepperType>
StepperType& policy_free(StepperType& stepper) {
  return stepper;
}

}  // namespace miscible::detail
