// Measures what this machine can do at best, on the threads that OpenMP is given. Prints JSON.

#include <fmt/format.h>
#include <Eigen/Core>

#include <algorithm>
#include <chrono>
#include <limits>

#include <miscible/core/compiler.hpp>

namespace {

/// Runs work() on every thread at once, and adds up the rates that it returns.
template <class Work>
double total_rate(const Work& work) {
  double rate = 0;
#ifdef _OPENMP
#pragma omp parallel reduction(+ : rate)
#endif
  rate += work();
  return rate;
}

/// The least of several timings, which all threads start and end together.
template <class Kernel>
double best_seconds(const Kernel& kernel) {
  using Clock = std::chrono::steady_clock;
  const auto together = [] {
#ifdef _OPENMP
#pragma omp barrier
#endif
    return Clock::now();
  };
  double best = std::numeric_limits<double>::infinity();
  for (int trial = 0; trial < 10; ++trial) {
    const auto start = together();
    kernel();
    best = std::min(best, std::chrono::duration<double>(together() - start).count());
  }
  return best;
}

/// Storing a result here keeps the compiler from dropping the work behind it.
void keep(double result) { [[maybe_unused]] const volatile double sink = result; }

/// Bytes per second of a triad that works in place, so that no store costs a hidden load.
double triad(Eigen::Index bytes_per_thread, int sweeps) {
  const Eigen::Index size = bytes_per_thread / 16;
  Eigen::ArrayXd a = Eigen::ArrayXd::Ones(size);
  const Eigen::ArrayXd b = Eigen::ArrayXd::LinSpaced(size, 0, 1);
  const double seconds = best_seconds([&] {
    for (int sweep = 0; sweep < sweeps; ++sweep) {
      a += 0.5 * b;
      keep(a[sweep]);
    }
  });
  keep(a.sum());
  return 24.0 * static_cast<double>(size) * sweeps / seconds;
}

/// Flops per second of independent chains of multiply-adds, in the widest registers.
double multiply_adds() {
  namespace simd = Eigen::internal;
  using Packet = simd::packet_traits<double>::type;
  constexpr int chains = 12;
  constexpr int rounds = 10'000'000;
  const double seconds = best_seconds([] {
    const volatile double unknown = 0.999;
    const Packet factor = simd::pset1<Packet>(double{unknown});
    Packet sums[chains];
    MISCIBLE_UNROLL
    for (int i = 0; i < chains; ++i) sums[i] = simd::pset1<Packet>(i);
    for (int round = 0; round < rounds; ++round) {
      MISCIBLE_UNROLL
      for (Packet& sum : sums) sum = simd::pmadd(sum, factor, factor);
    }
    MISCIBLE_UNROLL
    for (const Packet& sum : sums) keep(simd::predux(sum));
  });
  constexpr int lanes = simd::packet_traits<double>::size;
  return 2.0 * lanes * chains * rounds / seconds;
}

}  // namespace

int main() {
  constexpr Eigen::Index megabyte = 1 << 20;
  fmt::print("{{\"memory\": {}, \"cache\": {}, \"flops\": {}}}\n",
             total_rate([] { return triad(512 * megabyte, 1); }),
             total_rate([] { return triad(4 * megabyte, 100); }), total_rate(multiply_adds));
}
