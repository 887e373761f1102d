// The yardstick for traces and checkpoints: each rank writes its stretch of each frame in one
// collective call, and the file is flushed after each.
//
// Usage: plain_write FILE FRAMES BYTES_EACH. Prints the seconds.

#include <hdf5.h>

#include <cstdio>
#include <numeric>
#include <string>
#include <vector>

int main(int argc, char** argv) {
  if (argc != 4) return 2;
  MPI_Init(&argc, &argv);
  int rank = 0;
  int ranks = 1;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const hsize_t frames = std::stoul(argv[2]);
  const hsize_t count = std::stoul(argv[3]) / sizeof(double) / ranks;
  std::vector<double> values(count);
  std::iota(values.begin(), values.end(), 0.5);
  if (rank == 0) std::remove(argv[1]);

  MPI_Barrier(MPI_COMM_WORLD);
  const double start = MPI_Wtime();
  const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
  H5Pset_fapl_mpio(access, MPI_COMM_WORLD, MPI_INFO_NULL);
  const hid_t file = H5Fcreate(argv[1], H5F_ACC_TRUNC, H5P_DEFAULT, access);
  const hsize_t size = frames * ranks * count;
  const hid_t whole = H5Screate_simple(1, &size, nullptr);
  const hid_t memory = H5Screate_simple(1, &count, nullptr);
  const hid_t dataset =
      H5Dcreate2(file, "values", H5T_NATIVE_DOUBLE, whole, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
  const hid_t transfer = H5Pcreate(H5P_DATASET_XFER);
  H5Pset_dxpl_mpio(transfer, H5FD_MPIO_COLLECTIVE);
  for (hsize_t frame = 0; frame < frames; ++frame) {
    const hsize_t first = (frame * ranks + rank) * count;
    H5Sselect_hyperslab(whole, H5S_SELECT_SET, &first, nullptr, &count, nullptr);
    if (H5Dwrite(dataset, H5T_NATIVE_DOUBLE, memory, whole, transfer, values.data()) < 0)
      MPI_Abort(MPI_COMM_WORLD, 1);
    H5Fflush(file, H5F_SCOPE_GLOBAL);
  }
  H5Dclose(dataset);
  H5Fclose(file);
  if (rank == 0) std::printf("%.6f\n", MPI_Wtime() - start);
  MPI_Finalize();
}
