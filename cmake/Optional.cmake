# Defines miscible::umfpack, miscible::zlib, miscible::cantera and miscible::petsc, each where its
# library is at hand. Both the source tree and an installed package read this.

cmake_policy(VERSION 3.22...3.31)
include(${CMAKE_CURRENT_LIST_DIR}/Targets.cmake)

# Takes the first of TARGETS that the project has, or else looks for HEADER and LIBRARY. It does not
# call find_package, whose targets would clash with a copy that the project builds later.
function(miscible_add_optional component)
  cmake_parse_arguments(PARSE_ARGV 1 its "" "PACKAGE;DEBIAN;HEADER;DEFINE" "LIBRARY;TARGETS")
  if(TARGET miscible::${component})
    return()
  endif()

  set(library "")
  set(folder "")
  foreach(target IN LISTS its_TARGETS)
    if(TARGET ${target} AND NOT library)
      set(library ${target})
    endif()
  endforeach()
  if(NOT library AND NOT CMAKE_DISABLE_FIND_PACKAGE_${its_PACKAGE})
    string(TOUPPER MISCIBLE_${component} prefix)
    find_path(${prefix}_INCLUDE_DIR ${its_HEADER} HINTS ${${its_PACKAGE}_ROOT}
              PATH_SUFFIXES include include/suitesparse suitesparse)
    find_library(${prefix}_LIBRARY NAMES ${its_LIBRARY} HINTS ${${its_PACKAGE}_ROOT}
                 PATH_SUFFIXES lib lib64)
    mark_as_advanced(${prefix}_INCLUDE_DIR ${prefix}_LIBRARY)
    if(${prefix}_INCLUDE_DIR AND ${prefix}_LIBRARY)
      set(library ${${prefix}_LIBRARY})
      set(folder ${${prefix}_INCLUDE_DIR})
    endif()
  endif()

  set(why "")
  if(library)
    add_library(miscible::${component} INTERFACE IMPORTED)
    set_target_properties(
      miscible::${component}
      PROPERTIES INTERFACE_COMPILE_DEFINITIONS "${its_DEFINE}"
                 INTERFACE_INCLUDE_DIRECTORIES "${folder}"
                 INTERFACE_LINK_LIBRARIES "miscible::miscible;${library}")
    # A project that includes the source tree must see it too.
    if(TARGET miscible)
      set_target_properties(miscible::${component} PROPERTIES IMPORTED_GLOBAL TRUE)
    endif()
  elseif(CMAKE_DISABLE_FIND_PACKAGE_${its_PACKAGE})
    string(CONCAT why "miscible::${component} needs ${its_PACKAGE}, but "
                  "CMAKE_DISABLE_FIND_PACKAGE_${its_PACKAGE} is set. Set it to OFF.")
  else()
    string(CONCAT why "miscible::${component} needs ${its_PACKAGE}, which was not found. Install it "
                  "(${its_DEBIAN} on Debian and Ubuntu), or set ${its_PACKAGE}_ROOT to its prefix.")
  endif()
  set_property(GLOBAL PROPERTY "MISCIBLE_WHY_NO_miscible::${component}" "${why}")
endfunction()

# PETSc describes itself to pkg-config. MPI is looked for only once that has succeeded.
function(miscible_add_petsc)
  if(TARGET miscible::petsc)
    return()
  endif()
  set(why "miscible::petsc needs PETSc, but CMAKE_DISABLE_FIND_PACKAGE_PETSc is set. Set it to OFF.")
  if(NOT CMAKE_DISABLE_FIND_PACKAGE_PETSc AND CMAKE_CXX_COMPILER_LOADED)
    string(CONCAT why "miscible::petsc needs PETSc 3.18 or later, MPI and pkg-config, which were not all "
                  "found. Install them (petsc-dev and pkg-config on Debian and Ubuntu), or set PETSc_ROOT "
                  "to PETSc's prefix.")
    if(DEFINED ENV{PETSC_DIR})
      list(PREPEND CMAKE_PREFIX_PATH "$ENV{PETSC_DIR}/$ENV{PETSC_ARCH}")
    endif()
    list(PREPEND CMAKE_PREFIX_PATH ${PETSc_ROOT})
    find_package(PkgConfig QUIET)
    if(PKG_CONFIG_FOUND)
      pkg_search_module(MISCIBLE_PETSC QUIET PETSc>=3.18 petsc>=3.18)
    endif()
    if(MISCIBLE_PETSC_FOUND)
      find_package(MPI QUIET COMPONENTS CXX)
    endif()
  endif()
  if(MISCIBLE_PETSC_FOUND AND MPI_CXX_FOUND AND NOT CMAKE_DISABLE_FIND_PACKAGE_PETSc)
    set(why "")
    add_library(miscible::petsc INTERFACE IMPORTED)
    set_target_properties(
      miscible::petsc
      PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${MISCIBLE_PETSC_INCLUDE_DIRS};${MPI_CXX_INCLUDE_DIRS}"
                 INTERFACE_LINK_LIBRARIES
                 "miscible::miscible;${MISCIBLE_PETSC_LINK_LIBRARIES};${MPI_CXX_LIBRARIES};${CMAKE_DL_LIBS}")
    if(TARGET miscible)
      set_target_properties(miscible::petsc PROPERTIES IMPORTED_GLOBAL TRUE)
    endif()
  endif()
  set_property(GLOBAL PROPERTY MISCIBLE_WHY_NO_miscible::petsc "${why}")
endfunction()

# CMake would say only that the target does not exist.
function(miscible_explain_missing_targets)
  miscible_list_targets(${CMAKE_SOURCE_DIR} targets)
  foreach(target IN LISTS targets)
    get_property(own TARGET ${target} PROPERTY LINK_LIBRARIES)
    get_property(passed_on TARGET ${target} PROPERTY INTERFACE_LINK_LIBRARIES)
    foreach(library IN LISTS own passed_on)
      get_property(why GLOBAL PROPERTY "MISCIBLE_WHY_NO_${library}")
      if(why)
        message(FATAL_ERROR "${target} cannot be built: ${why}")
      endif()
    endforeach()
  endforeach()
endfunction()

miscible_add_optional(umfpack PACKAGE UMFPACK DEBIAN libsuitesparse-dev HEADER umfpack.h
                      LIBRARY umfpack DEFINE MISCIBLE_UMFPACK)
miscible_add_optional(zlib PACKAGE ZLIB DEBIAN zlib1g-dev HEADER zlib.h LIBRARY z zlib
                      TARGETS ZLIB::ZLIB DEFINE MISCIBLE_ZLIB)
miscible_add_optional(cantera PACKAGE yaml-cpp DEBIAN libyaml-cpp-dev HEADER yaml-cpp/yaml.h
                      LIBRARY yaml-cpp TARGETS yaml-cpp::yaml-cpp yaml-cpp)
miscible_add_petsc()
cmake_language(DEFER DIRECTORY ${CMAKE_SOURCE_DIR} CALL miscible_explain_missing_targets)
