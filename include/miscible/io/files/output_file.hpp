#pragma once

#include <miscible/core/error.hpp>
#include <miscible/io/files/disk_sync.hpp>
#include <miscible/io/files/input_file.hpp>
#include <miscible/io/files/output_stream.hpp>

#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

namespace miscible::detail {

/// A file that is written whole or extended, and that a failed write leaves as it was.
class OutputFile {
 public:
  /// Creates missing folders and finds out now whether the file can be written, without changing
  /// it.
  MISCIBLE_COLD explicit OutputFile(std::filesystem::path path) : path_(std::move(path)) {
    if (!path_.has_filename()) {
      throw InputError(formatted("the output path \"{}\" names no file. End it with a file name.",
                                 path_.string()));
    }
    std::error_code error;
    // A later change of the working directory must not split a run's output.
    target_ = std::filesystem::absolute(path_, error);
    if (!error) std::filesystem::create_directories(target_.parent_path(), error);
    if (error) fail(error);
    is_stream_ = is_stream(target_);
    if (is_stream_) return;

    // A kill must not leave an empty file under the final name, which would pass for a damaged one.
    const bool existed = std::filesystem::exists(target_, error);
    std::filesystem::path probe = target_;
    if (!existed && !std::filesystem::is_symlink(target_, error)) probe += ".part";
    error = put(probe, "ab", "");
    const bool has_probed = !error;
    if (!error)
      target_ = std::filesystem::weakly_canonical(target_, error);  // Keeps a link a link.
    // The other ranks of a run probe too, so it may be gone already.
    if (!error && !existed) probe = std::filesystem::weakly_canonical(probe, error);
    if (error == std::errc::no_such_file_or_directory && has_probed) error.clear();
    if (!error && !existed) std::filesystem::remove(probe, error);
    if (error) fail(error);
  }

  const std::filesystem::path& path() const { return path_; }

  /// The same for every spelling of the path.
  const std::filesystem::path& target() const { return target_; }

  /// What the file holds now: nothing if it is missing or a stream.
  MISCIBLE_COLD std::string content() const {
    std::string bytes;
    std::error_code error;
    if (!is_stream_ && std::filesystem::exists(target_, error)) error = read_file(target_, bytes);
    if (error) fail(error);
    return bytes;
  }

  /// A reader sees the old content or the new, even if the process or the machine dies meanwhile.
  MISCIBLE_COLD void replace(std::string_view content) const {
    if (is_stream_) return send(content);
    std::filesystem::path draft = target_;
    draft += ".part";
    std::error_code error = put(draft, "wb", content, true);
    if (!error) std::filesystem::rename(draft, target_, error);
    if (error) {
      std::error_code ignored;
      std::filesystem::remove(draft, ignored);
      fail(error);
    }
    sync_folder(target_.parent_path());
  }

  void truncate(std::uintmax_t size) const {
    std::error_code error;
    std::filesystem::resize_file(target_, size, error);
    if (error) fail(error);
  }

  /// The first of NAME_earlier_1.EXT, NAME_earlier_2.EXT, … that does not exist.
  MISCIBLE_COLD std::filesystem::path free_earlier_path() const {
    for (int number = 1;; ++number) {
      std::filesystem::path path = target_;
      path.replace_filename(formatted("{}_earlier_{}{}", target_.stem().string(), number,
                                      target_.extension().string()));
      if (std::error_code ignored; !std::filesystem::exists(path, ignored)) return path;
    }
  }

  void append(std::string_view content) const {
    if (is_stream_) return send(content);
    std::error_code size_unknown;
    const auto size = std::filesystem::file_size(target_, size_unknown);
    if (const std::error_code error = put(target_, "ab", content)) {
      if (!size_unknown) std::filesystem::resize_file(target_, size, size_unknown);
      fail(error);
    }
  }

  static std::error_code last_error() {
    return {errno != 0 ? errno : EIO, std::generic_category()};
  }

  [[noreturn]] MISCIBLE_COLD static void refuse(const std::filesystem::path& path,
                                                std::error_code error) {
    throw Error(
        formatted("cannot write \"{}\": {}. {}.", path.string(), error.message(), way_out(error)));
  }

 private:
  /// The stream stays open, since closing a pipe tells its reader that all is said.
  void send(std::string_view content) const {
    errno = 0;
    if (!stream_) stream_ = open_stream(target_);
    if (!stream_ ||
        std::fwrite(content.data(), 1, content.size(), stream_.get()) != content.size() ||
        std::fflush(stream_.get()) != 0) {
      fail(last_error());
    }
  }

  MISCIBLE_COLD static std::error_code put(const std::filesystem::path& path, const char* mode,
                                           std::string_view content, bool durable = false) {
    errno = 0;
    std::FILE* const file = std::fopen(path.string().c_str(), mode);
    if (file == nullptr) return last_error();
    std::error_code error;
    if (std::fwrite(content.data(), 1, content.size(), file) != content.size() ||
        (durable && !sync_file(file))) {
      error = last_error();
    }
    // A full disk often shows only when the buffer is flushed.
    if (std::fclose(file) != 0 && !error) error = last_error();
    return error;
  }

  static const char* way_out(std::error_code error) {
    using std::errc;
#ifdef EDQUOT
    if (error.value() == EDQUOT) error = std::make_error_code(errc::no_space_on_device);
#endif
    if (error == errc::io_error) return "Check the disk, or choose another";
    if (error == errc::no_space_on_device || error == errc::file_too_large) {
      return "Free some space, write less often, or choose another disk";
    }
    if (error == errc::is_a_directory) return "Choose a name that no folder has";
    if (error == errc::not_a_directory || error == errc::file_exists) {
      return "A file stands where this path needs a folder: move it, or choose another path";
    }
    if (error == errc::filename_too_long) return "Choose a shorter name";
    return "Choose a path in a folder that you may write to";
  }

  [[noreturn]] void fail(std::error_code error) const { refuse(path_, error); }

  std::filesystem::path path_;  // As the caller wrote it, for messages.
  std::filesystem::path target_;
  bool is_stream_ = false;
  mutable std::shared_ptr<std::FILE> stream_;
};

}  // namespace miscible::detail
