#pragma once

#include <cerrno>
#include <cstdio>
#include <filesystem>

#ifdef _WIN32
#include <io.h>
#else
#include <fcntl.h>
#include <unistd.h>
#endif

namespace miscible::detail {

#ifndef _WIN32
/// On macOS, fsync only hands the data to the drive, and F_FULLFSYNC also empties the drive's
/// cache.
inline bool sync_descriptor(int descriptor) {
#ifdef F_FULLFSYNC
  if (fcntl(descriptor, F_FULLFSYNC) != -1) return true;
  // File systems that lack it refuse with various codes. These three mean that data was lost, which
  // a second try might not report again.
  if (errno == EIO || errno == ENOSPC || errno == EDQUOT) return false;
#endif
  // Some file systems cannot promise it, which is no reason to refuse them.
  return fsync(descriptor) == 0 || errno == EINVAL || errno == ENOTSUP;
}
#endif

/// Waits until the disk holds what was written, so that it outlasts a power cut. Sets errno.
inline bool sync_file(std::FILE* file) {
  if (std::fflush(file) != 0) return false;
#ifdef _WIN32
  return _commit(_fileno(file)) == 0;
#else
  return sync_descriptor(fileno(file));
#endif
}

/// The same for the names in a folder, where the system allows it.
inline void sync_folder([[maybe_unused]] const std::filesystem::path& folder) {
#ifndef _WIN32
  const int descriptor = open(folder.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return;
  sync_descriptor(descriptor);
  close(descriptor);
#endif
}

}  // namespace miscible::detail
