# The short examples are small enough to run as they are. All but the first check their own result.
foreach(example first_program custom_free_energy custom_transport own_loop)
  add_executable(${example} ${example}.cpp)
  target_link_libraries(${example} PRIVATE miscible::compiled)
  if(MISCIBLE_TESTS)
    add_test(NAME "examples: ${example} runs" COMMAND ${example})
  endif()
endforeach()

if(MISCIBLE_MPI)
  add_executable(thermal mpi/thermal.cpp)
  target_link_libraries(thermal PRIVATE miscible::compiled miscible::petsc CLI11::CLI11)
endif()

add_subdirectory(gallery)
add_subdirectory(tutorial)

add_library(paper_problems INTERFACE)
target_include_directories(paper_problems INTERFACE paper)
target_link_libraries(paper_problems INTERFACE miscible::compiled)

foreach(program experiment convergence)
  add_executable(${program} paper/${program}.cpp)
  target_link_libraries(${program} PRIVATE miscible::compiled paper_problems CLI11::CLI11)
endforeach()

if(MISCIBLE_TESTS AND NOT MISCIBLE_LONG_TESTS)
  set_target_properties(experiment convergence PROPERTIES EXCLUDE_FROM_ALL ON)
elseif(MISCIBLE_TESTS AND MISCIBLE_PYTHON)
  foreach(test table_1_converges_at_second_order table_2_converges_at_second_order
               netgen_meshes_give_the_errors_of_the_paper
               both_tables_match_an_independent_implementation every_lag_converges_at_first_order
               experiment_1_keeps_its_invariants experiment_2_converges_at_first_order
               a_level_that_lost_positivity_is_marked a_stopped_study_goes_on
               a_stopped_table_comes_out_the_same bad_flags_are_named)
    string(REPLACE "_" " " name ${test})
    add_test(NAME "paper: ${name}"
             COMMAND ${MISCIBLE_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/paper/test_studies.py
                     Studies.test_${test})
    set_tests_properties("paper: ${name}"
                         PROPERTIES LABELS long ENVIRONMENT MISCIBLE_PROGRAMS=${PROJECT_BINARY_DIR})
  endforeach()
endif()
