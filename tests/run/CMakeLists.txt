if(MISCIBLE_PYTHON)
  add_executable(write_samples read_back/write_samples.cpp)
  target_link_libraries(write_samples PRIVATE miscible::compiled)
  add_test(NAME "run: meshio and VTK read the output back with the right values"
           COMMAND ${MISCIBLE_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/read_back/check.py
                   $<TARGET_FILE:write_samples> ${PROJECT_SOURCE_DIR}/examples/plot.py)
endif()

if(MISCIBLE_PYTHON AND MISCIBLE_LONG_TESTS AND TARGET experiment)
  set(name "run: the experiments' files agree with each other and can be drawn")
  add_test(NAME "${name}"
           COMMAND ${MISCIBLE_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/read_back/experiment.py
                   $<TARGET_FILE:experiment> ${PROJECT_SOURCE_DIR}/examples/plot.py)
  set_tests_properties("${name}" PROPERTIES LABELS long)
endif()
