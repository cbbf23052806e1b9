# A user's project, for the section `compile`. LIBRARY is the source tree of any revision.
cmake_minimum_required(VERSION 3.22)
project(rebuild LANGUAGES CXX)

set(MISCIBLE_COMPILED_SIZES 2x2D)
add_subdirectory(${LIBRARY} miscible)
find_package(OpenMP REQUIRED)

foreach(scheme galerkin robust)
  add_executable(${scheme} own_energy.cpp)
  target_link_libraries(${scheme} PRIVATE OpenMP::OpenMP_CXX)
  if(TARGET miscible::compiled)
    target_link_libraries(${scheme} PRIVATE miscible::compiled)
  else()
    target_link_libraries(${scheme} PRIVATE miscible::miscible)
  endif()
endforeach()
target_compile_definitions(robust PRIVATE OWN_ENERGY_IS_STIFF)
