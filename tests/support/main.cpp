// Catch2 2 does not always come with a library.
#define CATCH_CONFIG_MAIN
#include <catch2/catch.hpp>
