# Defines miscible::umfpack where SuiteSparse's UMFPACK is installed. Both the source tree and an
# installed package read this.

find_path(MISCIBLE_UMFPACK_INCLUDE_DIR umfpack.h PATH_SUFFIXES suitesparse)
find_library(MISCIBLE_UMFPACK_LIBRARY umfpack)
mark_as_advanced(MISCIBLE_UMFPACK_INCLUDE_DIR MISCIBLE_UMFPACK_LIBRARY)

if(MISCIBLE_UMFPACK_INCLUDE_DIR AND MISCIBLE_UMFPACK_LIBRARY AND NOT TARGET miscible::umfpack)
  add_library(miscible::umfpack INTERFACE IMPORTED)
  set_target_properties(
    miscible::umfpack
    PROPERTIES INTERFACE_COMPILE_DEFINITIONS MISCIBLE_UMFPACK
               INTERFACE_INCLUDE_DIRECTORIES ${MISCIBLE_UMFPACK_INCLUDE_DIR}
               INTERFACE_LINK_LIBRARIES "miscible::miscible;${MISCIBLE_UMFPACK_LIBRARY}")
  # A project that includes the source tree must see it too.
  if(TARGET miscible)
    set_target_properties(miscible::umfpack PROPERTIES IMPORTED_GLOBAL TRUE)
  endif()
endif()
