# Each group of cases runs on several numbers of ranks. The files share their templates as one unit.
add_executable(test_petsc closed_vessels.cpp faults.cpp files.cpp meshes.cpp open_vessels.cpp
                          options.cpp reference_cases.cpp)
target_link_libraries(test_petsc PRIVATE miscible::compiled miscible::petsc test_support)
set_target_properties(test_petsc PROPERTIES UNITY_BUILD ${MISCIBLE_MERGE_TESTS} UNITY_BUILD_BATCH_SIZE 0)

add_executable(resumable_run resumable_run.cpp)
target_link_libraries(resumable_run PRIVATE miscible::compiled miscible::petsc)

find_package(MPI REQUIRED COMPONENTS CXX)
file(STRINGS ${PROJECT_SOURCE_DIR}/cmake/local-mpi.env environment REGEX "^[A-Z]")
# Other programs may share the cores, so no rank is tied to one or keeps it while it waits.
list(APPEND environment OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1
     MPIEXEC_TIMEOUT=380)

function(add_mpi_test name)
  add_test(NAME "mpi: ${name}" COMMAND ${ARGN})
  set_tests_properties("mpi: ${name}" PROPERTIES LABELS mpi TIMEOUT 400 PROCESSORS 2 ENVIRONMENT "${environment}")
endfunction()

function(add_group group)
  foreach(ranks IN LISTS ARGN)
    add_mpi_test("${group} on ${ranks}" ${MPIEXEC_EXECUTABLE} -n ${ranks} $<TARGET_FILE:test_petsc> "[${group}]")
  endforeach()
endfunction()

add_group(reference 1 2 3 8)
add_group(open 1 2 3 8)
add_group(closed 1 2 3 8)
add_group(meshes 1 3 8)
add_group(files 1 3 8)
add_group(faults 3)
add_group(random 3)
add_group(options 2)

if(MISCIBLE_PYTHON)
  add_mpi_test("the code of its page compiles" ${MISCIBLE_PYTHON} -B ${PROJECT_SOURCE_DIR}/tests/docs/check.py
               ${PROJECT_BINARY_DIR}/compile_commands.json Docs.test_the_blocks_for_petsc_compile)
  foreach(test ten_kills_on_changing_ranks_change_nothing sigterm_hands_a_run_from_serial_to_ranks_and_back
               an_exception_in_one_ranks_own_code_ends_all a_rank_that_leaves_early_is_missed)
    string(REPLACE "_" " " name ${test})
    add_mpi_test("${name}" ${MISCIBLE_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/killed_runs.py
                 $<TARGET_FILE:resumable_run> ${MPIEXEC_EXECUTABLE} KilledRuns.test_${test})
  endforeach()
endif()
