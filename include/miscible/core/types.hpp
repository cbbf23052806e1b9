#pragma once

#include <Eigen/Core>

#include <miscible/core/host/build_flags.hpp>

namespace miscible {

template <int N, class T = double>
using Vector = Eigen::Matrix<T, N, 1>;

template <int N, class T = double>
using Matrix = Eigen::Matrix<T, N, N>;

/// The nodal values of a finite element function with K components: one column per node.
template <int K, class T = double>
using Field = Eigen::Matrix<T, K, Eigen::Dynamic>;

}  // namespace miscible
