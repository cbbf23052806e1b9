# The library in other surroundings: a host program's macros and flags, and other systems.
add_executable(parse_number parse_number.cpp)
target_link_libraries(parse_number PRIVATE miscible::miscible)
add_test(NAME "host: numbers read the same with and without std::from_chars" COMMAND parse_number)

# The rest run the compiler themselves, since they are about its warnings, its flags and the linker.
find_package(Python3 3.10 COMPONENTS Interpreter QUIET)
if(NOT Python3_FOUND OR NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang" OR MSVC)
  message(WARNING "The tests of host programs need Python 3.10, and GCC or Clang, so they are left "
                  "out.")
  return()
endif()

# With those of Eigen and fmt. Given again, /usr/include would come before the C++ library's folder.
set(folders "$<FILTER:$<TARGET_PROPERTY:miscible,INTERFACE_INCLUDE_DIRECTORIES>,EXCLUDE,^/usr/include$>")

function(add_host_test script description)
  add_test(NAME "host: ${description}"
           COMMAND ${Python3_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/${script}.py
                   ${CMAKE_CXX_COMPILER} "${folders}" COMMAND_EXPAND_LISTS)
  set_tests_properties("host: ${description}"
                       PROPERTIES LABELS long ENVIRONMENT FMT_LIBRARY=$<TARGET_LINKER_FILE:fmt::fmt>)
endfunction()

add_host_test(optional_members "a misdeclared optional member gets a warning")
add_host_test(macros "the macros of Qt, Windows and X11 do no harm")
add_host_test(fast_math "-ffast-math gets a warning, and adaptive steps still work")
add_host_test(build_flags "files that were built with different flags are refused")
add_host_test(full_sync "a flush to disk uses F_FULLFSYNC where there is one")
