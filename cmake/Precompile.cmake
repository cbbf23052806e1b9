# Parsing Eigen, fmt and the standard library takes several seconds. This does it once for
# all programs under a folder.

function(miscible_reuse_precompiled folder)
  get_property(targets DIRECTORY ${folder} PROPERTY BUILDSYSTEM_TARGETS)
  foreach(target IN LISTS targets)
    get_target_property(type ${target} TYPE)
    get_target_property(options ${target} COMPILE_OPTIONS)
    get_target_property(usual_options precompiled COMPILE_OPTIONS)
    # A compiler rejects a header that was precompiled with other options.
    if(type STREQUAL EXECUTABLE AND options STREQUAL usual_options)
      target_precompile_headers(${target} REUSE_FROM precompiled)
      target_link_libraries(${target} PRIVATE miscible::miscible)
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
target_precompile_headers(
  precompiled PRIVATE <Eigen/Core> <Eigen/SparseCore> <Eigen/SparseLU> <fmt/format.h> <algorithm>
  <chrono> <filesystem> <functional> <map> <memory> <numeric> <optional> <random> <span> <vector>)
