# Parsing the headers takes several seconds, and compiling a solver most of a minute. This does both
# once for all programs under a folder: see tests/prebuilt.

function(miscible_reuse_precompiled folder)
  get_property(targets DIRECTORY ${folder} PROPERTY BUILDSYSTEM_TARGETS)
  foreach(target IN LISTS targets)
    get_target_property(type ${target} TYPE)
    get_target_property(options ${target} COMPILE_OPTIONS)
    get_target_property(usual_options precompiled COMPILE_OPTIONS)
    # A compiler rejects a header that was precompiled with other options.
    if(type STREQUAL EXECUTABLE AND options STREQUAL usual_options)
      target_precompile_headers(${target} REUSE_FROM precompiled)
      target_link_libraries(${target} PRIVATE prebuilt)
    endif()
  endforeach()
  get_property(children DIRECTORY ${folder} PROPERTY SUBDIRECTORIES)
  foreach(child IN LISTS children)
    miscible_reuse_precompiled(${child})
  endforeach()
endfunction()

file(CONFIGURE OUTPUT precompiled.cpp CONTENT "")
add_library(precompiled OBJECT ${PROJECT_BINARY_DIR}/precompiled.cpp)
target_link_libraries(precompiled PRIVATE miscible::miscible)
set(prebuilt ${PROJECT_SOURCE_DIR}/tests/prebuilt)
target_precompile_headers(precompiled PRIVATE ${prebuilt}/prebuilt.hpp <map> <numeric> <random>)

add_library(prebuilt STATIC ${prebuilt}/steppers.cpp ${prebuilt}/robust.cpp
                            ${prebuilt}/three_dimensions.cpp ${prebuilt}/common.cpp)
target_link_libraries(prebuilt PUBLIC miscible::miscible)
# The tests spend their time here, and it runs several times faster than at -O1.
if(NOT MISCIBLE_SANITIZE)
  target_compile_options(prebuilt PRIVATE $<$<CONFIG:Test>:-O2>)
endif()
