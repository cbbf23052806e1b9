# shellcheck shell=bash
# Installs what is missing. Sourced by quickstart.sh and .ci/run.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${MISCIBLE_BUILD_DIR:-$root/build}
[[ $build == /* ]] || build=$PWD/$build
python=$build/venv/bin/python
# Python keeps its bytecode in the build folder. With none kept, as in many containers, each start
# would take seconds.
unset PYTHONDONTWRITEBYTECODE
export PYTHONPYCACHEPREFIX=$build/bytecode

say() { printf '\n== %s\n' "$*"; }

fail() {
  printf 'error: %s\n' "$*" >&2
  exit 1
}

# One job per core, but at most one per 2 GB of memory, which a compiler run may take.
job_count() {
  local cores kilobytes
  cores=$(env -u OMP_NUM_THREADS nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)
  kilobytes=$(sed -n 's/^MemTotal: *\([0-9]*\).*/\1/p' /proc/meminfo 2>/dev/null || true)
  if [[ $kilobytes ]] && ((kilobytes / 2000000 < cores)); then cores=$((kilobytes / 2000000)); fi
  echo $((cores > 0 ? cores : 1))
}
# shellcheck disable=SC2034
jobs=${CMAKE_BUILD_PARALLEL_LEVEL:-$(job_count)}

# Installs those of the named Debian packages that are missing. Where it may not, it says what to
# run and goes on: the tools may have come another way, and CMake can download the libraries.
install_packages() {
  command -v apt-get >/dev/null || return 0
  local package missing=() apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
  for package; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0

  say "Installing ${missing[*]}"
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null || ! sudo true; then
      echo "Not allowed to. If a step below fails, run as root: apt-get install ${missing[*]}" >&2
      return 0
    fi
    apt=(sudo "${apt[@]}")
  fi
  "${apt[@]}" update || echo "Could not refresh every package list; trying with those at hand." >&2
  "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >/dev/null
}

install_build_tools() {
  install_packages ca-certificates git g++ cmake ninja-build python3 python3-venv \
    libeigen3-dev libfmt-dev libcli11-dev zlib1g-dev libyaml-cpp-dev "$@"
  local tool
  for tool in "${CXX:-c++}" cmake ninja git python3; do
    command -v "${tool%% *}" >/dev/null ||
      fail "$tool is missing. Install a C++20 compiler, CMake, Ninja, git and Python 3, and run this again."
  done
}

# Debian's plain BLAS would make PETSc's LUs several times slower.
install_petsc() {
  install_packages petsc-dev openmpi-bin pkg-config libopenblas0-serial
  command -v mpiexec >/dev/null || fail "mpiexec is missing. Install PETSc with its MPI, and run this again."
}

# Installs the packages of a requirements file into the build folder's virtual environment.
install_python_packages() {
  if ! "$python" -m pip --version &>/dev/null; then
    python3 -m venv --clear "$build/venv"
  fi
  say "Checking the Python packages of ${1#"$root"/}"
  "$python" -m pip install --quiet --disable-pip-version-check --no-compile --requirement "$1"
}
