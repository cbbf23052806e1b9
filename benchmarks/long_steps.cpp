// One run with long steps, or one search for a steady state, printed as JSON. All are of brine and
// water in a vessel of 1 cm, unless the problem says otherwise.

#include <miscible/miscible.hpp>

#include <CLI/CLI.hpp>

#include <sys/resource.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <ctime>
#include <functional>
#include <numbers>

using namespace miscible;

namespace {

constexpr double side = 0.01;
constexpr double diffusivity = 1.5e-9;
constexpr double wavenumber = std::numbers::pi / side;

struct Request {
  std::string problem;
  int dimension = 2;
  int cells = 32;
  double jitter = 0;
  double gravity = 9.81;
  double reynolds = 1000;
  double crossed_cells = 50;
  int steps = 5;
  bool no_lu = false;
};

template <int D>
class Experiment {
 public:
  explicit Experiment(const Request& request)
      : request_(request), lid_speed_(1e-6 * request.reynolds / side) {
    box_.cells.fill(request.cells);
    box_.periodic.fill(false);
  }

  void run() {
    const std::string& name = request_.problem;
    if (name == "cuvette") cuvette();
    if (name == "steady" || name == "cavity") cavity();
    if (name == "drop") drop();
    if (name == "channel") channel();
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    fmt::print(R"({{"steps": {}, "newton": {}, "linear": {}, "most_linear": {}, "by_lu": {}, )"
               R"("seconds": {}, "peak_bytes": {}, "error": {}}})"
               "\n",
               steps_, newton_, linear_, most_linear_, by_lu_,
               static_cast<double>(std::clock()) / CLOCKS_PER_SEC, 1024 * usage.ru_maxrss, error_);
  }

  void operator()(const Report& report) {
    steps_ += report.step > 0 ? 1 : 0;
    newton_ += report.newton_iterations;
    linear_ += report.linear_iterations;
    most_linear_ = std::max(most_linear_, report.peak_linear_iterations);
    by_lu_ += report.solver == Solver::direct ? 1 : 0;
  }

 private:
  using Vessel = Stepper<MixtureModel<2>, D>;

  Vessel vessel(const Domain<D>& domain, const Species& heavy = {"brine", 0.02, 1100, 1e-3}) const {
    const auto model =
        make_model({heavy, Species{"water", 0.018, 1000, 1e-3}},
                   {.diffusivities = {{heavy.name, "water", diffusivity}}, .temperature = 298});
    return {model, domain, {.solver = request_.no_lu ? Solver::multigrid : Solver::automatic}};
  }

  static State<2, D> filled(const Vessel& stepper,
                            const std::function<double(const Vector<D>&)>& heavy) {
    return stepper.initial_state([&](const Vector<D>& x) {
      return from_volume_fractions(stepper.model(), {heavy(x), 1 - heavy(x)});
    });
  }

  void take_steps(Vessel& stepper, State<2, D>& state, double tau) {
    integrate(stepper, state, {.until = request_.steps * tau, .step = tau}, *this);
  }

  Vector<D> downward() const { return -request_.gravity * Vector<D>::UnitY(); }

  /// Two hours of a cosine. The error is that of its decay, relative to the exact one.
  void cuvette() {
    Vessel stepper = vessel({box_mesh(box_), downward()});
    const auto cosine = [](const Vector<D>& x) { return std::cos(wavenumber * x[1]); };
    auto state = filled(stepper, [&](const Vector<D>& x) { return 0.5 + 0.4 * cosine(x); });
    const auto amplitude = [&] {
      double total = 0;
      for (int vertex = 0; vertex < state.rho.cols(); ++vertex) {
        total += (state.rho(0, vertex) - 550) * cosine(stepper.mesh().position(vertex));
      }
      return total;
    };
    const double first = amplitude();
    integrate(stepper, state, {.until = 7200, .tolerance = 1e-4}, *this);
    error_ =
        std::abs(amplitude() / first * std::exp(diffusivity * wavenumber * wavenumber * 7200) - 1);
  }

  /// Water alone. The error is the largest from Botella and Peyret's three velocities at Re = 1000.
  void cavity() {
    const Vector<D> lid = lid_speed_ * Vector<D>::UnitX();
    Vessel stepper = vessel({.mesh = box_mesh(box_), .walls = {{"top", Sliding{lid}}}});
    auto state = filled(stepper, [](const Vector<D>& /*x*/) { return 0.0; });
    if (request_.problem == "cavity") {
      return take_steps(stepper, state,
                        request_.crossed_cells * side / request_.cells / lid_speed_);
    }
    solve_steady(stepper, state, *this);
    if constexpr (D == 2) {
      const auto u = [&](double x, double y) -> Vector<2> {
        return stepper.evaluate(state, {side * x, side * y}).u / lid_speed_;
      };
      error_ =
          std::max({std::abs(u(0.5, 0.1717)[0] + 0.38857), std::abs(u(0.1578, 0.5)[1] - 0.37694),
                    std::abs(u(0.9092, 0.5)[1] + 0.52708)});
    }
  }

  /// Sharp, and 10,000 times as viscous as the water in which it sinks.
  void drop() {
    Vessel stepper = vessel({box_mesh(box_), downward()}, {"syrup", 0.092, 1260, 10});
    auto state = filled(stepper, [](const Vector<D>& x) {
      return 0.5 - 0.5 * std::tanh(((x - Vector<D>::Constant(side / 2)).norm() - side / 4) / 1e-5);
    });
    take_steps(stepper, state, 0.02 * 24 / request_.cells);
  }

  /// Of 40 mm by 0.1 mm, with cells of 100 : 1.
  void channel() {
    box_.cells.fill(request_.cells / 4);
    box_.cells[0] = request_.cells;
    box_.size.setConstant(1e-4);
    box_.size[0] = 0.04;
    box_.periodic[0] = true;
    Vessel stepper = vessel({box_mesh(box_), 0.5 * Vector<D>::UnitX()});
    auto state = filled(
        stepper, [](const Vector<D>& x) { return 0.5 + 0.4 * std::cos(wavenumber / 2 * x[0]); });
    take_steps(stepper, state, 0.5);
  }

  Request request_;
  Box<D> box_{.size = Vector<D>::Constant(side), .jitter = request_.jitter};
  double lid_speed_;
  int steps_ = 0, newton_ = 0, linear_ = 0, most_linear_ = 0, by_lu_ = 0;
  double error_ = 0;
};

}  // namespace

int main(int argc, char** argv) try {
  CLI::App app{"One run with long steps, printed as JSON"};
  Request request;
  app.option_defaults()->always_capture_default();
  app.add_option("problem", request.problem)
      ->required()
      ->check(CLI::IsMember({"cuvette", "steady", "cavity", "drop", "channel"}));
  app.add_option("--dimension", request.dimension)->check(CLI::Range(2, 3));
  app.add_option("--cells", request.cells, "Along each side");
  app.add_option("--jitter", request.jitter);
  app.add_option("--gravity", request.gravity, "For cuvette and drop");
  app.add_option("--reynolds", request.reynolds, "For steady and cavity");
  app.add_option("--crossed-cells", request.crossed_cells, "By the lid in a step of cavity");
  app.add_option("--steps", request.steps, "For cavity, drop and channel");
  app.add_flag("--no-lu", request.no_lu, "Allows no LU of the whole system");
  CLI11_PARSE(app, argc, argv);
  if (request.dimension == 2) {
    Experiment<2>(request).run();
  } else {
    Experiment<3>(request).run();
  }
  return EXIT_SUCCESS;
} catch (const std::exception& error) {
  fmt::print(stderr, "error: {}\n", error.what());
  return EXIT_FAILURE;
}
