#include <miscible/petsc.hpp>

int main(int argc, char** argv) {
  using namespace miscible;
  const petsc::Runtime runtime{argc, argv};
  const Mesh<2> part = petsc::distribute(Box<2>{.cells = {4, 4}, .size = {2, 1}}, MPI_COMM_WORLD);
  return part.volume() == 2 ? 0 : 1;
}
