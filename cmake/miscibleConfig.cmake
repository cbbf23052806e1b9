include(CMakeFindDependencyMacro)

if(NOT TARGET Eigen3::Eigen)
  find_dependency(Eigen3 CONFIG)
endif()
if(Eigen3_VERSION AND Eigen3_VERSION VERSION_LESS 3.4)
  set(miscible_FOUND FALSE)
  set(miscible_NOT_FOUND_MESSAGE
      "miscible needs Eigen 3.4 or later, but found ${Eigen3_VERSION}. Set Eigen3_DIR to a newer one.")
  return()
endif()
if(NOT TARGET fmt::fmt)
  find_dependency(fmt 9 CONFIG)
endif()

include(${CMAKE_CURRENT_LIST_DIR}/miscibleTargets.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/Umfpack.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/Compiled.cmake)
