find_package(Python3 3.10 COMPONENTS Interpreter QUIET)
if(NOT Python3_FOUND OR NOT CMAKE_GENERATOR MATCHES "Ninja|Makefiles" OR MSVC)
  message(WARNING "The tests of the docs need Python 3.10, Ninja or Make, and GCC or Clang, so they "
                  "are left out.")
  return()
endif()

# Never built: the blocks are compiled with its command, and so with the precompiled header.
file(CONFIGURE OUTPUT doc_blocks.cpp CONTENT "")
add_executable(doc_blocks EXCLUDE_FROM_ALL ${CMAKE_CURRENT_BINARY_DIR}/doc_blocks.cpp)
target_link_libraries(doc_blocks PRIVATE miscible::compiled)
if(TARGET miscible::cantera)
  target_link_libraries(doc_blocks PRIVATE miscible::cantera)
  target_compile_definitions(doc_blocks PRIVATE DOCS_HAVE_YAML)
endif()

if(MISCIBLE_MPI)
  target_link_libraries(doc_blocks PRIVATE miscible::petsc)
endif()

foreach(test every_code_block_compiles a_broken_block_is_reported_at_its_line
             every_link_resolves a_broken_link_is_reported the_readme_shows_the_first_program)
  string(REPLACE "_" " " name ${test})
  add_test(NAME "docs: ${name}"
           COMMAND ${Python3_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/check.py
                   ${PROJECT_BINARY_DIR}/compile_commands.json Docs.test_${test})
endforeach()
