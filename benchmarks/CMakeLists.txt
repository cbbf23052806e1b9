# The tests do not build these programs.
if(MISCIBLE_TESTS)
  set_directory_properties(PROPERTIES EXCLUDE_FROM_ALL ON)
endif()

add_executable(measure measure/main.cpp measure/binary.cpp measure/ternary.cpp
                       measure/eight_species.cpp measure/user_policies.cpp measure/lags.cpp
                       measure/maxwell_stefan.cpp measure/liquids.cpp measure/three_dimensions.cpp)
target_include_directories(measure PRIVATE ${PROJECT_SOURCE_DIR}/examples)
target_link_libraries(measure PRIVATE miscible::compiled CLI11::CLI11)

add_executable(adaptive_steps adaptive_steps.cpp)
target_include_directories(adaptive_steps PRIVATE ${PROJECT_SOURCE_DIR}/examples)
target_link_libraries(adaptive_steps PRIVATE miscible::compiled CLI11::CLI11)

add_executable(race race.cpp)
target_link_libraries(race PRIVATE miscible::compiled CLI11::CLI11)

add_executable(long_steps long_steps.cpp)
target_link_libraries(long_steps PRIVATE miscible::compiled CLI11::CLI11)

add_executable(open_steps open_steps.cpp)
target_link_libraries(open_steps PRIVATE miscible::compiled CLI11::CLI11)

add_executable(read_mesh read_mesh.cpp)
target_link_libraries(read_mesh PRIVATE miscible::compiled CLI11::CLI11)

if(MISCIBLE_MPI)
  add_executable(ranks ranks.cpp)
  target_link_libraries(ranks PRIVATE miscible::compiled miscible::petsc CLI11::CLI11)
endif()

add_executable(machine_limits machine_limits.cpp)
target_link_libraries(machine_limits PRIVATE miscible::miscible)

# The compiler and the include folders, one to a line, for what run.py compiles itself.
set(folders "$<TARGET_PROPERTY:machine_limits,INCLUDE_DIRECTORIES>")
file(GENERATE OUTPUT compiler.txt CONTENT "${CMAKE_CXX_COMPILER}\n$<JOIN:${folders},\n>\n")
