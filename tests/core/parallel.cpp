#include <miscible/core/parallel.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

#include "support/catch.hpp"

using miscible::detail::parallel_for;
using miscible::detail::parallel_sum;

TEST_CASE("the parallel loop visits each index once", "[threads]") {
  for (const int size : {0, 1, 16, 17, 48, 1001}) {
    std::vector<int> visits(size + 1);
    parallel_for(size, 16, [&](int i) { ++visits[i]; });
    CHECK(std::count(visits.begin(), visits.end() - 1, 1) == size);
    CHECK(visits.back() == 0);
  }
}

TEST_CASE("the exception of the lowest index leaves the parallel loop", "[threads]") {
  for (const int size : {30, 5000}) {
    const auto loop = [&] {
      parallel_for(size, 16, [](int i) {
        if (i >= 21 && i % 7 == 0) throw std::out_of_range("index " + std::to_string(i));
      });
    };
    CHECK_THROWS_AS(loop(), std::out_of_range);
    CHECK_THROWS_WITH(loop(), "index 21");
  }
}

TEST_CASE("a parallel sum has the bits of its pieces added in order", "[threads]") {
  constexpr int size = 20000;
  constexpr int grain = 64;
  std::mt19937 random(4);
  std::uniform_real_distribution<double> spread(-20, 20);
  std::vector<double> terms(size);
  for (double& term : terms) term = std::sinh(spread(random));

  double expected = 0;
  for (int i = 0; i < size; i += grain) {
    expected += std::accumulate(terms.begin() + i, terms.begin() + std::min(i + grain, size), 0.0);
  }
  CHECK(parallel_sum(size, grain, [&](int i) { return terms[i]; }) == expected);
  CHECK(parallel_sum(0, grain, [&](int i) { return terms[i]; }) == 0);
}
