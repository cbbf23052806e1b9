add_executable(release_0_1 release_0_1.cpp)
target_link_libraries(release_0_1 PRIVATE miscible::compiled)
add_test(NAME "release: a program with every documented name of 0.1 still runs" COMMAND release_0_1)
