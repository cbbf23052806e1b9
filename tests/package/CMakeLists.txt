# The outside project must not download what this build already has.
set(dependencies)
foreach(name Eigen3 fmt CLI11 Catch2)
  string(TOUPPER ${name} upper)
  FetchContent_GetProperties(${name} POPULATED downloaded SOURCE_DIR source)
  if(downloaded)
    list(APPEND dependencies -DFETCHCONTENT_SOURCE_DIR_${upper}=${source})
  else()
    list(APPEND dependencies -D${name}_DIR=${${name}_DIR})
  endif()
endforeach()
foreach(name ZLIB yaml-cpp)
  if(${name}_ROOT)
    list(APPEND dependencies -D${name}_ROOT=${${name}_ROOT})
  endif()
endforeach()

# The optional targets that this build has, the outside project must get too.
set(parts)
foreach(part zlib cantera petsc)
  if(TARGET miscible::${part})
    list(APPEND parts ${part})
  endif()
endforeach()

function(add_package_test route description)
  add_test(
    NAME "package: ${description}"
    COMMAND
      ${CMAKE_COMMAND} -DROUTE=${route} -DSOURCE=${PROJECT_SOURCE_DIR} -DBINARY=${PROJECT_BINARY_DIR}
      -DCONFIG=$<CONFIG> -DGENERATOR=${CMAKE_GENERATOR} -DCOMPILER=${CMAKE_CXX_COMPILER}
      "-DDEPENDENCIES=${dependencies}" "-DPARTS=${parts}" -P ${CMAKE_CURRENT_SOURCE_DIR}/check.cmake)
  set_tests_properties("package: ${description}" PROPERTIES LABELS long COST 100) # Started first.
endfunction()

if(MISCIBLE_INSTALL)
  add_package_test(archive "an outside project runs the first program from the CPack archive")
endif()
find_package(Git QUIET)
if(GIT_FOUND)
  add_package_test(git "an outside project runs the first program from a git URL")
endif()
add_package_test(subdirectory "add_subdirectory brings in the library target and nothing else")

set(name "package: zlib, yaml-cpp and PETSc are needed only by what asks for them")
add_test(
  NAME "${name}"
  COMMAND
    ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR} -DWORK=${CMAKE_CURRENT_BINARY_DIR}/without_options
    -DGENERATOR=${CMAKE_GENERATOR} -DCOMPILER=${CMAKE_CXX_COMPILER} "-DDEPENDENCIES=${dependencies}"
    -P ${CMAKE_CURRENT_SOURCE_DIR}/without_options.cmake)
set_tests_properties("${name}" PROPERTIES LABELS long)
