#pragma once

#include <cstdio>
#include <filesystem>
#include <memory>
#include <string>
#include <system_error>

namespace miscible::detail {

/// A pipe, a device or a descriptor can be neither probed nor replaced. The last may well lead to a
/// regular file, such as a log, which must then keep what it holds.
inline bool is_stream(const std::filesystem::path& absolute) {
  const std::string name = absolute.lexically_normal().generic_string();
  std::error_code ignored;
  return name == "/dev/stdout" || name == "/dev/stderr" || name.starts_with("/dev/fd/") ||
         name.starts_with("/proc/self/fd/") || std::filesystem::is_other(absolute, ignored);
}

/// Null if that fails. The program's own streams are shared, so that all output keeps its order.
inline std::shared_ptr<std::FILE> open_stream(const std::filesystem::path& absolute) {
  const auto close = [](std::FILE* file) {
    if (file != nullptr && file != stdout && file != stderr) static_cast<void>(std::fclose(file));
  };
  const auto open = [&] {
    if (absolute == "/dev/stdout") return stdout;
    return absolute == "/dev/stderr" ? stderr : std::fopen(absolute.string().c_str(), "ab");
  };
  return {open(), close};
}

}  // namespace miscible::detail
