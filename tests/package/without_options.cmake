# Without zlib, yaml-cpp and PETSc, the project configures and nothing in it asks for them. A program
# that does is told why it cannot be built. WORK is kept if the test fails.
cmake_minimum_required(VERSION 3.22)

set(configure ${CMAKE_COMMAND} -G ${GENERATOR} -DCMAKE_CXX_COMPILER=${COMPILER} ${DEPENDENCIES}
              -DCMAKE_DISABLE_FIND_PACKAGE_ZLIB=ON -DCMAKE_DISABLE_FIND_PACKAGE_yaml-cpp=ON
              -DCMAKE_DISABLE_FIND_PACKAGE_PETSc=ON)
file(REMOVE_RECURSE ${WORK})

execute_process(COMMAND ${configure} -S ${SOURCE} -B ${WORK}/own -DMISCIBLE_LONG_TESTS=ON
                COMMAND_ERROR_IS_FATAL ANY)
if(GENERATOR MATCHES "Ninja|Makefiles")
  file(STRINGS ${WORK}/own/compile_commands.json needy
       REGEX "-DMISCIBLE_ZLIB|/tests/cantera/|/gas_blender.cpp|/tests/petsc/|/thermal.cpp")
  if(needy)
    message(FATAL_ERROR "These would not build without zlib, yaml-cpp and PETSc: ${needy}")
  endif()
endif()

file(COPY ${CMAKE_CURRENT_LIST_DIR}/consumer ${SOURCE}/examples/first_program.cpp DESTINATION ${WORK})
foreach(part zlib cantera petsc)
  execute_process(COMMAND ${configure} -S ${WORK}/consumer -B ${WORK}/outside
                          -DROUTE=subdirectory -DORIGIN=${SOURCE} -DPARTS=${part}
                  OUTPUT_QUIET ERROR_VARIABLE said)
  if(NOT said MATCHES "cannot be built:[ \n]+miscible::${part}[ \n]+needs")
    message(FATAL_ERROR "The lack of miscible::${part} is not explained: ${said}")
  endif()
endforeach()

file(REMOVE_RECURSE ${WORK})
