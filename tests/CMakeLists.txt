# One program per folder, and one ctest test per Catch2 case.
option(MISCIBLE_MERGE_TESTS "Compile the files of a folder as one, so that they share templates" ON)
# The solvers for many species share nothing with the tests, so they may as well compile beside them.
set_source_files_properties(scheme/support/many_species.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

if(NOT TARGET Catch2::Catch2WithMain)
  add_library(test_main STATIC support/main.cpp)
  target_link_libraries(test_main PUBLIC Catch2::Catch2)
  target_compile_options(test_main PRIVATE -O0)
else()
  add_library(test_main INTERFACE)
  target_link_libraries(test_main INTERFACE Catch2::Catch2WithMain)
endif()

add_library(test_support INTERFACE)
target_link_libraries(test_support INTERFACE test_main)
target_include_directories(test_support INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(test_support INTERFACE CATCH_CONFIG_FAST_COMPILE
                           MISCIBLE_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")

# Cases tagged [threads] run on two threads, and take two of ctest's job slots.
function(register_cases folder sources)
  set(tagged FALSE)
  foreach(source IN LISTS sources)
    file(READ ${source} text)
    if(text MATCHES "\\[threads\\]")
      set(tagged TRUE)
    endif()
  endforeach()
  if(tagged)
    catch_discover_tests(test_${folder} TEST_PREFIX "${folder}: " TEST_SPEC "~[threads]~[.]")
    catch_discover_tests(test_${folder} TEST_PREFIX "${folder}: " TEST_SPEC "[threads]"
                         PROPERTIES PROCESSORS 2 ENVIRONMENT OMP_NUM_THREADS=2)
  else()
    catch_discover_tests(test_${folder} TEST_PREFIX "${folder}: ")
  endif()
endfunction()

foreach(folder scheme run mesh model fem linalg core)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/read_back/")
  if(sources)
    add_executable(test_${folder} ${sources})
    target_link_libraries(test_${folder} PRIVATE miscible::compiled test_support)
    set_target_properties(test_${folder} PROPERTIES UNITY_BUILD ${MISCIBLE_MERGE_TESTS}
                                                    UNITY_BUILD_BATCH_SIZE 0)
    register_cases(${folder} "${sources}")
  endif()
  if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${folder}/CMakeLists.txt)
    add_subdirectory(${folder})
  endif()
endforeach()

add_subdirectory(docs)
add_subdirectory(host)
add_subdirectory(package)
add_subdirectory(release)
add_subdirectory(threads)

if(MISCIBLE_FUZZ)
  add_subdirectory(fuzz)
endif()
