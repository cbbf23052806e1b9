# Read by ctest. It runs one test per core, so each gets one thread unless it sets its own number.
set(ENV{OMP_NUM_THREADS} 1)
set(ENV{OPENBLAS_NUM_THREADS} 1)
