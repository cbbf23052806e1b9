# Each dependency comes from the including project if it has one, else from the system, else from
# its own repository. These are macros, because the packages' variables must reach the caller.
include(FetchContent)

# Downloads a project and adds it to the build. With `installed`, it is installed along with ours.
function(miscible_download name target repository tag installed)
  message(STATUS "miscible: no suitable ${name} is installed, so using ${repository} at ${tag}")
  # A SOURCE_SUBDIR that does not exist leaves add_subdirectory, and so EXCLUDE_FROM_ALL, to us.
  FetchContent_Declare(${name} GIT_REPOSITORY ${repository} GIT_TAG ${tag} GIT_SHALLOW TRUE
                       SOURCE_SUBDIR download-only)
  FetchContent_MakeAvailable(${name})
  if(TARGET ${target})
    return() # The including project declared this download first.
  endif()

  FetchContent_GetProperties(${name} SOURCE_DIR source BINARY_DIR binary)
  set(CMAKE_EXPORT_PACKAGE_REGISTRY OFF) # Else Eigen lists this build folder in ~/.cmake.
  set(CMAKE_POSITION_INDEPENDENT_CODE ON)
  if(installed)
    add_subdirectory(${source} ${binary})
  else()
    add_subdirectory(${source} ${binary} EXCLUDE_FROM_ALL)
  endif()

  # Warnings are not for other people's headers.
  get_target_property(directories ${target} INTERFACE_INCLUDE_DIRECTORIES)
  set_target_properties(${target} PROPERTIES INTERFACE_SYSTEM_INCLUDE_DIRECTORIES "${directories}")
endfunction()

macro(miscible_require_eigen)
  if(NOT TARGET Eigen3::Eigen)
    # Eigen 3.4 rejects a version range that reaches 5, so the version is checked below.
    find_package(Eigen3 CONFIG QUIET)
  endif()
  if(NOT TARGET Eigen3::Eigen)
    set(EIGEN_BUILD_CMAKE_PACKAGE ${MISCIBLE_INSTALL})
    miscible_download(Eigen3 eigen https://gitlab.com/libeigen/eigen.git 5.0.1 ${MISCIBLE_INSTALL})
  elseif(Eigen3_VERSION AND Eigen3_VERSION VERSION_LESS 3.4)
    message(FATAL_ERROR "miscible needs Eigen 3.4 or later, but found ${Eigen3_VERSION}. "
                        "Pass -DCMAKE_DISABLE_FIND_PACKAGE_Eigen3=ON to download a newer one.")
  endif()
endmacro()

macro(miscible_require_fmt)
  if(NOT TARGET fmt::fmt)
    find_package(fmt 9 CONFIG QUIET)
  endif()
  if(NOT TARGET fmt::fmt)
    set(FMT_INSTALL ${MISCIBLE_INSTALL})
    miscible_download(fmt fmt https://github.com/fmtlib/fmt.git 12.1.0 ${MISCIBLE_INSTALL})
  endif()
endmacro()

macro(miscible_require_cli11)
  find_package(CLI11 2 CONFIG QUIET)
  if(NOT TARGET CLI11::CLI11)
    miscible_download(CLI11 CLI11 https://github.com/CLIUtils/CLI11.git v2.5.0 OFF)
  endif()
endmacro()

macro(miscible_require_catch2)
  find_package(Catch2 CONFIG QUIET)
  if(NOT TARGET Catch2::Catch2)
    set(Catch2_VERSION 3.7.1)
    miscible_download(Catch2 Catch2 https://github.com/catchorg/Catch2.git v${Catch2_VERSION} OFF)
    FetchContent_GetProperties(Catch2)
    list(APPEND CMAKE_MODULE_PATH ${catch2_SOURCE_DIR}/extras)
  endif()
  include(Catch)
endmacro()
