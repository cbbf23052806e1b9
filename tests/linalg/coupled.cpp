#include <miscible/linalg/coupled/schwarz.hpp>

#include <Eigen/LU>

#include <random>

#include "support/catch.hpp"

namespace {

using namespace miscible::detail;

/// Groups of 2 to 4 unknowns at the corners of squares, with random blocks. Each group's first
/// unknown has no diagonal entry, and the rows are in very different units.
struct RandomGrid {
  RandomGrid(int side, unsigned seed) : random(seed) {
    const int corners = side + 1;
    elements.dimension = 2;
    elements.centres.resize(static_cast<std::size_t>(side) * side);
    elements.groups =
        make_sparsity(side * side, corners * corners, [&](int square, const auto& add) {
          const int column = square % side;
          const int row = square / side;
          elements.centres[square] = {1.0 * column, 1.0 * row, 0};
          for (const int k : {0, 1, corners, corners + 1}) add(corners * row + column + k);
        });
    Array<int> starts(1);
    for (int group = 0; group < corners * corners; ++group) {
      starts.push_back(starts.back() + 2 + static_cast<int>(random() % 3));
    }
    matrix = {starts, chained(*transposed(*elements.groups), *elements.groups)};
    fill();
  }

  void fill() {
    dense = Eigen::MatrixXd::Zero(matrix.size(), matrix.size());
    matrix.set_zero();
    for (int group = 0; group < matrix.group_count(); ++group) {
      const int rows = matrix.width(group);
      const double unit = std::pow(1e4, group % 5 - 2);
      for (int k = matrix.row_begin(group); k < matrix.row_end(group); ++k) {
        const int other = matrix.neighbour(k);
        for (int n = 0; n < rows * matrix.width(other); ++n) {
          const bool is_pivot = other == group && n / rows == (n % rows + 1) % rows;
          const double value = other == group && n == 0 ? 0 : unit * (draw() + (is_pivot ? 9 : 0));
          matrix.block(k)[n] =
              dense(matrix.start(group) + n % rows, matrix.start(other) + n / rows) = value;
        }
      }
    }
    matrix.equilibrate();
  }

  double draw() { return std::ldexp(static_cast<double>(random()), -31) - 1; }

  /// After so many corrections by the solver.
  double error_of(Schwarz& solver, int corrections) {
    const Eigen::VectorXd exact =
        Eigen::VectorXd::NullaryExpr(matrix.size(), [&] { return draw(); });
    Eigen::VectorXd x = Eigen::VectorXd::Zero(matrix.size());
    Eigen::VectorXd change(matrix.size());
    for (int k = 0; k < corrections; ++k) {
      const Eigen::VectorXd residual = dense * (exact - x);
      solver.solve(residual.data(), change.data());
      x += change;
    }
    return (x - exact).cwiseAbs().maxCoeff<Eigen::PropagateNaN>();
  }

  std::mt19937 random;
  Elements elements;
  GroupMatrix matrix;
  Eigen::MatrixXd dense;
};

}  // namespace

TEST_CASE("the frontal LU reaches round-off in a few corrections, and again with new values") {
  const int side = GENERATE(1, 2, 5, 19);
  RandomGrid grid(side, side);
  Schwarz solver(grid.matrix, grid.elements);
  for (int round = 0; round < 2; ++round) {
    solver.factorize(-1);
    CHECK(grid.error_of(solver, 4) < 1e-13);
    grid.fill();
  }
}

TEST_CASE("a dense front leaves the Schur complement, at sizes around those of its tiles") {
  const int pivots = GENERATE(1, 5, 37, 300);
  const int rest = GENERATE(0, 3, 141);
  const int size = pivots + rest;
  std::mt19937 random(size);
  const Eigen::MatrixXd given = Eigen::MatrixXd::NullaryExpr(
      size, size, [&] { return std::ldexp(static_cast<double>(random()), -31) - 1; });
  Eigen::MatrixXd front = given;
  Array<int> swaps(pivots);
  DenseFront(front.data(), size, pivots, GENERATE(false, true)).eliminate(swaps.data());
  const Eigen::PartialPivLU<Eigen::MatrixXd> lu(given.topLeftCorner(pivots, pivots));
  const Eigen::MatrixXd expected =
      given.bottomRightCorner(rest, rest) -
      given.bottomLeftCorner(rest, pivots) * lu.solve(given.topRightCorner(pivots, rest));
  CHECK((front.bottomRightCorner(rest, rest) - expected).norm() <= 1e-10 * expected.norm());
  CHECK(front.diagonal().head(pivots).cwiseProduct(lu.matrixLU().diagonal()).isOnes(1e-9));
}

TEST_CASE("nested dissection keeps far fewer numbers than a band would") {
  const RandomGrid grid(24, 1);
  const double band = 2.0 * grid.matrix.size() * grid.matrix.size() / 24;
  CHECK(Schwarz(grid.matrix, grid.elements).cost().solve < 0.7 * band);
}
