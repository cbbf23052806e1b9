# The short examples are small enough to run as they are. All but the first check their own result.
foreach(example first_program custom_free_energy custom_transport own_loop)
  add_executable(${example} ${example}.cpp)
  target_link_libraries(${example} PRIVATE miscible::miscible)
  if(MISCIBLE_TESTS)
    add_test(NAME "examples: ${example} runs" COMMAND ${example})
  endif()
endforeach()

add_library(paper_problems INTERFACE)
target_include_directories(paper_problems INTERFACE paper)
target_link_libraries(paper_problems INTERFACE miscible::miscible)

add_executable(experiment paper/experiment.cpp)
target_link_libraries(experiment PRIVATE paper_problems CLI11::CLI11)
