# The same tests of the sparse LU, on its other back end.
if(TARGET miscible::umfpack)
  add_executable(test_umfpack sparse_lu.cpp)
  target_link_libraries(test_umfpack PRIVATE miscible::umfpack test_support)
  catch_discover_tests(test_umfpack TEST_PREFIX "umfpack: ")
endif()
