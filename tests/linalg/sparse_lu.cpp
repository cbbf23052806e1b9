#include <miscible/linalg/sparse_lu.hpp>

#include <array>
#include <vector>

#include "support/catch.hpp"

using miscible::detail::Array;
using miscible::detail::LinearSolverError;
using miscible::detail::MatrixEntry;
using miscible::detail::SparseLu;

TEST_CASE("the sparse LU solves a saddle point system whatever the units of its rows and columns") {
  const double unit = GENERATE(1.0, 1e12);
  const std::array<double, 3> rows{unit, 1, 1 / unit};
  const std::array<double, 3> columns{1 / unit, unit, 1};
  // (2 1 1; 1 3 −1; 1 −1 0) (1, 2, 3) = (7, 4, −1), with the first entry given in two parts.
  const std::vector<MatrixEntry> plain{{0, 0, 1.5}, {0, 0, 0.5}, {0, 1, 1}, {0, 2, 1}, {1, 0, 1},
                                       {1, 1, 3},   {1, 2, -1},  {2, 0, 1}, {2, 1, -1}};
  Array<MatrixEntry> entries;
  for (const auto& [row, column, value] : plain) {
    entries.push_back({row, column, rows[row] * value * columns[column]});
  }
  SparseLu<> lu;
  lu.factorize(3, entries);
  std::array x{7 * rows[0], 4 * rows[1], -rows[2]};
  lu.solve(x.data());
  for (int i = 0; i < 3; ++i) CHECK_THAT(columns[i] * x[i], WithinRel(i + 1.0, 1e-13));
}

TEST_CASE("the sparse LU reports a singular matrix, and then factorises a regular one") {
  const auto listed = [](std::initializer_list<MatrixEntry> list) {
    Array<MatrixEntry> entries;
    for (const MatrixEntry& entry : list) entries.push_back(entry);
    return entries;
  };
  Array<MatrixEntry> singular;
  SECTION("two equal rows") { singular = listed({{0, 0, 1}, {0, 1, 1}, {1, 0, 1}, {1, 1, 1}}); }
  SECTION("an empty column") { singular = listed({{0, 0, 1}, {1, 0, 2}}); }
  SparseLu<> lu;
  CHECK_THROWS_AS(lu.factorize(2, singular), LinearSolverError);
  CHECK_THROWS_WITH(lu.factorize(2, singular), ContainsSubstring("SINGULAR"));

  lu.factorize(2, listed({{0, 1, 2}, {1, 0, 4}}));
  std::array x{6.0, 8.0};
  lu.solve(x.data());
  CHECK_THAT(x[0], WithinRel(2.0, 1e-14));
  CHECK_THAT(x[1], WithinRel(3.0, 1e-14));
}
