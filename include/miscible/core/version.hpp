#pragma once

// CMake reads the project's version from these three lines.
#define MISCIBLE_VERSION_MAJOR 0
#define MISCIBLE_VERSION_MINOR 2
#define MISCIBLE_VERSION_PATCH 0

/// 10000 * major + 100 * minor + patch, as in `#if MISCIBLE_VERSION >= 200`.
#define MISCIBLE_VERSION 200

static_assert(MISCIBLE_VERSION == 10000 * MISCIBLE_VERSION_MAJOR + 100 * MISCIBLE_VERSION_MINOR +
                                      MISCIBLE_VERSION_PATCH);
