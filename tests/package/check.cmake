# Gets the library by one ROUTE (archive, git or subdirectory) into a project in a temporary folder
# outside the checkout, with the optional targets in PARTS. The folder is kept if the test fails.
cmake_minimum_required(VERSION 3.22)

function(run)
  execute_process(COMMAND ${ARGN} WORKING_DIRECTORY ${work} COMMAND_ECHO STDOUT
                  COMMAND_ERROR_IS_FATAL ANY)
endfunction()

find_path(temporary . PATHS ENV TMPDIR ENV TEMP /tmp NO_DEFAULT_PATH REQUIRED)
string(RANDOM LENGTH 12 suffix)
cmake_path(APPEND temporary miscible-${ROUTE}-${suffix} OUTPUT_VARIABLE work)
file(COPY ${CMAKE_CURRENT_LIST_DIR}/consumer ${SOURCE}/examples/first_program.cpp
     DESTINATION ${work})

if(ROUTE STREQUAL "archive")
  run(${CMAKE_CPACK_COMMAND} --config ${BINARY}/CPackConfig.cmake -C "${CONFIG}" -B ${work}/packed)
  file(GLOB archive ${work}/packed/*.tar.gz)
  file(ARCHIVE_EXTRACT INPUT ${archive} DESTINATION ${work}/unpacked)
  file(GLOB prefix ${work}/unpacked/*)
  set(origin -DCMAKE_PREFIX_PATH=${prefix})
elseif(ROUTE STREQUAL "git")
  # A repository of the files as they are now, which need not be committed.
  foreach(entry CMakeLists.txt LICENSE cmake include examples tests)
    file(COPY ${SOURCE}/${entry} DESTINATION ${work}/repository)
  endforeach()
  foreach(variable GIT_DIR GIT_WORK_TREE GIT_INDEX_FILE) # Set when a git hook runs the tests.
    unset(ENV{${variable}})
  endforeach()
  set(git git -C repository -c user.name=test -c user.email=test@localhost -c commit.gpgsign=false)
  run(${git} init --quiet --initial-branch main)
  run(${git} add --all)
  run(${git} commit --quiet --no-verify --message snapshot)
  set(origin -DORIGIN=file://${work}/repository)
else()
  set(origin -DORIGIN=${SOURCE})
endif()

# One route is built as the README does. The other, as a debugger would want it, is so much slower
# that it gets a small mesh and two steps.
set(flags "-O2 -DNDEBUG")
set(end 0.1)
if(ROUTE STREQUAL "git")
  set(flags -O0)
  set(end 0.002)
  file(READ ${work}/first_program.cpp program)
  string(REPLACE "periodic_square(64)" "periodic_square(6)" program "${program}")
  string(REPLACE ".until = 0.1" ".until = ${end}" program "${program}")
  file(WRITE ${work}/first_program.cpp "${program}")
endif()

list(JOIN PARTS , parts) # A list would be split on its way through run().
run(${CMAKE_COMMAND} -S consumer -B build -G ${GENERATOR} -DCMAKE_CXX_COMPILER=${COMPILER}
    "-DCMAKE_CXX_FLAGS=${flags}" -DROUTE=${ROUTE} ${origin} ${DEPENDENCIES}
    -DPARTS=${parts} -DMISCIBLE_COMPILED_SIZES=4x3D -DCMAKE_EXPORT_COMPILE_COMMANDS=ON)

if(GENERATOR MATCHES "Ninja|Makefiles")
  file(STRINGS ${work}/build/compile_commands.json command REGEX "\"command\".*size_4_3.cpp")
  if(NOT command MATCHES "-DEIGEN_DONT_VECTORIZE.*${flags}.*-fno-math-errno")
    message(FATAL_ERROR "miscible::compiled lacks the program's flags: ${command}")
  endif()
endif()

# FetchContent ends in add_subdirectory, so compiling both would show nothing more.
if(NOT ROUTE STREQUAL "subdirectory")
  run(${CMAKE_COMMAND} --build build)
  run(${work}/build/first_program)
  file(READ ${work}/mixing.pvd series)
  string(FIND "${series}" "timestep=\"${end}\"" position)
  if(position EQUAL -1)
    message(FATAL_ERROR "The first program did not reach t = ${end}. Its series is:\n${series}")
  endif()
  if("zlib" IN_LIST PARTS)
    file(COPY_FILE ${SOURCE}/tests/data/meshes/torus_netgen_1.vol ${work}/mesh.vol)
    file(ARCHIVE_CREATE OUTPUT ${work}/mesh.vol.gz PATHS ${work}/mesh.vol FORMAT raw COMPRESSION GZip)
    run(${work}/build/packed_mesh)
  endif()
  if("cantera" IN_LIST PARTS)
    file(COPY ${SOURCE}/tests/data/mechanisms/flue_gas.yaml DESTINATION ${work})
    run(${work}/build/gas_from_file)
  endif()
  if("petsc" IN_LIST PARTS)
    file(STRINGS ${SOURCE}/cmake/local-mpi.env local_mpi REGEX "^[A-Z]")
    run(${CMAKE_COMMAND} -E env ${local_mpi} ${work}/build/distributed_mesh)
  endif()
endif()

file(REMOVE_RECURSE ${work})
