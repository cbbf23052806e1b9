# Built but not run as a test, since its mesh needs Gmsh.
add_executable(drum drum.cpp)
target_link_libraries(drum PRIVATE miscible::compiled)

add_executable(channel channel.cpp)
target_link_libraries(channel PRIVATE miscible::compiled)
