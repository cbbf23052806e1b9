find_package(Threads REQUIRED)
add_executable(two_steppers two_steppers.cpp)
target_link_libraries(two_steppers PRIVATE miscible::compiled Threads::Threads)
add_test(NAME "threads: two steppers run on two threads of the caller's" COMMAND two_steppers)
