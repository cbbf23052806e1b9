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
include(${CMAKE_CURRENT_LIST_DIR}/Optional.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/Compiled.cmake)

foreach(miscible_component IN LISTS miscible_FIND_COMPONENTS)
  set(miscible_${miscible_component}_FOUND FALSE)
  if(TARGET miscible::${miscible_component})
    set(miscible_${miscible_component}_FOUND TRUE)
  elseif(miscible_FIND_REQUIRED_${miscible_component})
    set(miscible_FOUND FALSE)
    get_property(miscible_NOT_FOUND_MESSAGE GLOBAL
                 PROPERTY "MISCIBLE_WHY_NO_miscible::${miscible_component}")
    if(NOT miscible_NOT_FOUND_MESSAGE)
      string(CONCAT miscible_NOT_FOUND_MESSAGE "miscible has no component '${miscible_component}'. "
                    "Ask for cantera, compiled, petsc, umfpack or zlib.")
    endif()
  endif()
endforeach()
unset(miscible_component)
