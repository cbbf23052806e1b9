if(NOT CMAKE_CXX_COMPILER_ID MATCHES "Clang")
  message(FATAL_ERROR "MISCIBLE_FUZZ needs libFuzzer: add -DCMAKE_CXX_COMPILER=clang++.")
endif()

set(MISCIBLE_FUZZ_SECONDS 600 CACHE STRING "How long the targets fuzz_gmsh and fuzz_netgen run")

set(sanitizers -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
add_executable(fuzz_read_mesh read_mesh.cpp)
target_link_libraries(fuzz_read_mesh PRIVATE miscible::miscible)
target_compile_options(fuzz_read_mesh PRIVATE ${sanitizers} -O1 -gline-tables-only -UNDEBUG)
target_link_options(fuzz_read_mesh PRIVATE ${sanitizers})

# The limit on allocations catches a count that is trusted before it is checked.
foreach(format gmsh netgen)
  file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/${format})
  add_custom_target(
    fuzz_${format}
    COMMAND fuzz_read_mesh -max_total_time=${MISCIBLE_FUZZ_SECONDS} -max_len=12000 -timeout=20
            -malloc_limit_mb=64 -print_final_stats=1 -dict=${CMAKE_CURRENT_SOURCE_DIR}/keywords.dict
            ${format} ${PROJECT_SOURCE_DIR}/tests/data/meshes/${format}
    USES_TERMINAL)
endforeach()
