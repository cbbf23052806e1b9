#!/usr/bin/env bash
set -euo pipefail
# shellcheck source=cmake/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

# Gmsh from PyPI links to these, even if it opens no window.
gmsh_libraries=(libgl1 libglu1-mesa libgomp1 libfontconfig1 libx11-6 libxcursor1 libxext6 libxfixes3
  libxft2 libxinerama1 libxrender1 zlib1g)

with_mpi=OFF

usage() {
  cat <<TEXT
Usage: cmake/quickstart.sh COMMAND [ARGUMENTS]

Installs what is missing (on Debian and Ubuntu), builds, and runs one of:

  demo [FOLDER]        the paper's Experiment I, with pictures in FOLDER (default: output/demo)
  test                 the tests, without those that ctest labels long
  test --all           all tests
  test ARGUMENTS       the tests that ctest selects with these arguments
  mpi [FOLDER]         with PETSc: a 3D example on two ranks, with its picture in FOLDER (default:
                       output/thermal), and the distributed tests
  benchmark [...]      the benchmark; the arguments go to benchmarks/run.py
  paper [...]          a study of the paper; the arguments go to examples/paper/reproduce.py
  gallery [NAME...]    the examples of docs/gallery.md, or those named, with their pictures

Environment:
  MISCIBLE_BUILD_DIR           where to build (default: build/ in the checkout)
  MISCIBLE_CMAKE_ARGS          more arguments for CMake
  CMAKE_BUILD_PARALLEL_LEVEL   how many jobs to run at once
TEXT
}

# configure FOLDER [CMAKE ARGUMENTS]
configure() {
  local extra
  read -ra extra <<<"${MISCIBLE_CMAKE_ARGS:-}"
  say "Building in $1"
  cmake -S "$root" -G Ninja -B "$@" ${extra[@]+"${extra[@]}"}
}

# Builds the named targets for this machine's processor.
build_optimised() {
  local sizes="2x2D;3x2D;2x3D"
  [[ $1 != experiment ]] || sizes="2x2D;3x2D" # The paper's programs are all in 2D.
  configure "$build/release" -DCMAKE_BUILD_TYPE=Release -DMISCIBLE_NATIVE=ON -DMISCIBLE_TESTS=OFF \
    -DMISCIBLE_COMPILED_SIZES="$sizes" -DMISCIBLE_MPI="$with_mpi"
  cmake --build "$build/release" --parallel "$jobs" --target "$@"
}

run_demo() {
  if (($# > 1)) || [[ ${1:-} == -* ]]; then fail "demo takes only an output folder, but got: $*"; fi
  local output=${1:-$root/output/demo}
  install_build_tools
  install_python_packages "$root/cmake/requirements-demo.txt"
  build_optimised experiment

  say "Running Experiment I on 128 x 128 cells"
  "$build/release/examples/experiment" 1 --cells 128 --until 0.15 \
    --snapshots 0.001,0.02,0.04,0.06,0.1 --output "$output"
  say "Drawing the pictures"
  "$python" "$root/examples/plot.py" "$output"
  echo "For ParaView: $output/fields.pvd"
}

run_tests() {
  local long_tests=ON
  if (($# == 0)); then
    long_tests=OFF
    set -- --label-exclude long
  elif [[ $1 == --all ]]; then
    shift
  fi
  install_build_tools catch2 libsuitesparse-dev
  [[ $long_tests == OFF ]] || install_packages "${gmsh_libraries[@]}"
  { # Only ctest needs them.
    install_python_packages "$root/tests/support/requirements.txt"
    [[ $long_tests == OFF ]] || install_python_packages "$root/examples/gallery/requirements.txt"
  } &
  local packages=$!
  configure "$build/test" -DCMAKE_BUILD_TYPE=Test -DMISCIBLE_PYTHON="$python" \
    -DMISCIBLE_LONG_TESTS="$long_tests" -DMISCIBLE_MPI=OFF
  cmake --build "$build/test" --parallel "$jobs"
  wait "$packages"
  say "Running the tests"
  ctest --test-dir "$build/test" --parallel "$jobs" --output-on-failure --no-tests=error "$@"
}

# It shares the tests' build folder, so that the solvers are compiled once for both.
run_mpi() {
  if (($# > 1)) || [[ ${1:-} == -* ]]; then fail "mpi takes only an output folder, but got: $*"; fi
  local output=${1:-$root/output/thermal}
  install_build_tools catch2 libsuitesparse-dev
  install_petsc
  install_python_packages "$root/tests/support/requirements.txt"
  configure "$build/test" -DCMAKE_BUILD_TYPE=Test -DMISCIBLE_PYTHON="$python" -DMISCIBLE_MPI=ON
  cmake --build "$build/test" --parallel "$jobs" --target thermal test_petsc resumable_run

  say "Running a thermal in 3D on two ranks"
  rm -f "$output/thermal.checkpoint" # Or it would go on from the end of the last run.
  local local_mpi
  mapfile -t local_mpi < <(grep -v '^#' "$root/cmake/local-mpi.env")
  env "${local_mpi[@]}" timeout 3600 mpiexec -n 2 "$build/test/examples/thermal" --output "$output"
  "$python" "$root/examples/mpi/draw_thermal.py" "$output"
  echo "For ParaView: $output/fields.pvd"

  say "Running the distributed tests"
  ctest --test-dir "$build/test" --parallel "$jobs" --output-on-failure --no-tests=error --label-regex mpi
}

# OpenFOAM and PETSc are large, so each comes only if these arguments run a section that needs it.
# If they are wrong, the run itself says so.
install_extras_for() {
  local sections
  sections=$("$python" "$root/benchmarks/run.py" --list "$@" 2>/dev/null) || return 0
  if grep -qx race <<<"$sections"; then install_packages openfoam; fi
  if grep -qx ranks <<<"$sections"; then
    install_petsc
    with_mpi=ON
  fi
}

# run_script SCRIPT "TARGETS" [ARGUMENTS]: builds the programs that the script starts, then runs it.
run_script() {
  local script=$1 targets
  read -ra targets <<<"$2"
  shift 2
  install_python_packages "$root/${script%/*}/requirements.txt"
  [[ $script != benchmarks/run.py ]] || install_extras_for "$@"
  [[ $with_mpi == OFF ]] || targets+=(ranks)
  build_optimised "${targets[@]}"
  MISCIBLE_PROGRAMS=$build/release exec "$python" "$root/$script" "$@"
}

case ${1:-} in
  demo) run_demo "${@:2}" ;;
  test) run_tests "${@:2}" ;;
  mpi) run_mpi "${@:2}" ;;
  benchmark)
    install_build_tools python3-dev # NGSolve compiles its forms against Python's headers.
    run_script benchmarks/run.py "measure race long_steps open_steps read_mesh machine_limits" "${@:2}"
    ;;
  paper)
    install_build_tools
    run_script examples/paper/reproduce.py "experiment convergence" "${@:2}"
    ;;
  gallery)
    install_build_tools "${gmsh_libraries[@]}"
    run_script examples/gallery/gallery.py gallery "${@:2}"
    ;;
  -h | --help | help) usage ;;
  *)
    usage >&2
    exit 2
    ;;
esac
