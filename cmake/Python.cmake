# Sets MISCIBLE_PYTHON to an interpreter that can read and draw the library's output. Without one it
# stays empty, and the tests that need it are left out.
set(MISCIBLE_PYTHON "" CACHE FILEPATH "A Python with meshio, vtk and matplotlib")

if(NOT MISCIBLE_PYTHON)
  find_package(Python3 COMPONENTS Interpreter QUIET)
  execute_process(COMMAND "${Python3_EXECUTABLE}" -c "import matplotlib, meshio, vtk"
                  RESULT_VARIABLE import_failed OUTPUT_QUIET ERROR_QUIET)
  if(import_failed)
    message(WARNING "Found no Python with meshio, vtk and matplotlib, so the tests that read the "
                    "output back are left out. Set MISCIBLE_PYTHON, or run cmake/quickstart.sh test.")
  else()
    set(MISCIBLE_PYTHON ${Python3_EXECUTABLE})
  endif()
endif()
