#pragma once

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <system_error>

namespace miscible::detail {

/// Reads a file or a pipe into `bytes`. Gives up early on one that does not begin with `signature`,
/// since that may be huge or endless.
inline std::error_code read_file(const std::filesystem::path& path, std::string& bytes,
                                 std::string_view signature = {}) {
  const auto last_error = [] {
    return std::error_code(errno != 0 ? errno : EIO, std::generic_category());
  };
  const auto close = [](std::FILE* open) { static_cast<void>(std::fclose(open)); };
  errno = 0;
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.string().c_str(), "rb"));
  if (!file) return last_error();
  bytes.clear();
  std::string piece(std::size_t{1} << 16U, '\0');
  while (const std::size_t size = std::fread(piece.data(), 1, piece.size(), file.get())) {
    bytes.append(piece.data(), size);
    if (!bytes.starts_with(signature)) break;
  }
  return std::ferror(file.get()) != 0 ? last_error() : std::error_code{};
}

/// Takes from `text` what precedes the first `separator`, and that too. Without one, takes it all.
inline std::string_view take_until(std::string_view& text, std::string_view separator) {
  const std::size_t at = text.find(separator);
  const std::string_view taken = text.substr(0, at);
  text.remove_prefix(at == std::string_view::npos ? text.size() : at + separator.size());
  return taken;
}

}  // namespace miscible::detail
