# Each group of cases runs on several numbers of ranks. The files share their templates as one unit.
add_executable(test_petsc closed_vessels.cpp faults.cpp files.cpp meshes.cpp open_vessels.cpp
                          options.cpp reference_cases.cpp)
target_link_libraries(test_petsc PRIVATE miscible::compiled miscible::petsc test_support)
set_target_properties(test_petsc PROPERTIES UNITY_BUILD ${MISCIBLE_MERGE_TESTS} UNITY_BUILD_BATCH_SIZE 0)
