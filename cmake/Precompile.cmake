# Parsing the headers takes seconds. This does it once for all of the project's own programs.

function(miscible_reuse_precompiled)
  miscible_find_users(${PROJECT_SOURCE_DIR} users)
  list(REMOVE_ITEM users precompiled)
  get_target_property(usual_options precompiled COMPILE_OPTIONS)
  foreach(target IN LISTS users)
    get_target_property(options ${target} COMPILE_OPTIONS)
    # A compiler rejects a header that was precompiled with other options.
    if(options STREQUAL usual_options)
      target_precompile_headers(${target} REUSE_FROM precompiled)
    endif()
  endforeach()
endfunction()

file(CONFIGURE OUTPUT precompiled.cpp CONTENT "")
add_library(precompiled OBJECT ${PROJECT_BINARY_DIR}/precompiled.cpp)
target_link_libraries(precompiled PRIVATE miscible::compiled)
target_precompile_headers(precompiled PRIVATE <miscible/miscible.hpp> <map> <numeric> <random>)
