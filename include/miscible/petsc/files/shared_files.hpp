#pragma once

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

#include <miscible/io/files/disk_sync.hpp>
#include <miscible/io/files/document.hpp>
#include <miscible/io/files/output_stream.hpp>
#include <miscible/io/text/xml.hpp>

namespace miscible::detail::distributed {

/// Where a rank's parts of a document lie in the file.
struct Placement {
  struct Part {
    std::string_view bytes;
    std::uint64_t offset;
  };

  explicit Placement(const Document& document) {
    const std::size_t sections = document.ends.size() + 1;
    Array<std::uint64_t> sizes;
    for (std::size_t k = 0, begin = 0; k < sections; ++k) {
      const std::size_t end = k + 1 < sections ? document.ends[k] : document.bytes.size();
      parts.push_back({std::string_view(document.bytes).substr(begin, end - begin), 0});
      sizes.push_back(end - std::exchange(begin, end));
    }
    document.ranks.gather(sizes);
    for (std::size_t k = 0; k < sections; ++k) {
      for (int rank = 0; rank < document.ranks.size(); ++rank) {
        if (rank == document.ranks.rank()) parts[k].offset = size;
        size += sizes[sections * rank + k];
      }
    }
  }

  Array<Part> parts;
  std::uint64_t size = 0;  ///< of the file
};

/// Each rank writes its own ranges of one file, so all must see the same file system.
class RangeFiles final : public SharedFiles {
 public:
  explicit RangeFiles(Ranks ranks) : ranks_(ranks) {}

  void replace(const std::filesystem::path& path, const Document& document) const override {
    const Placement placement(document);
    const std::filesystem::path target =
        ranks_.gathered(ranks_.is_root() ? checked_target(path) : "");
    std::filesystem::path draft = target;
    draft += ".part";
    std::error_code error;
    try {
      ranks_.together([&] {
        ranks_.on_root([&] {
          // The ranks of a killed run may still have it open.
          std::filesystem::remove(draft, error);
          write(path, draft, O_CREAT, {});
        });
        write(path, draft, 0, placement.parts);
        ranks_.require_no_failure();
        if (!ranks_.is_root()) return;
        std::filesystem::rename(draft, target, error);
        if (error) OutputFile::refuse(path, error);
        sync_folder(target.parent_path());
      });
    } catch (const Error&) {
      if (ranks_.is_root()) std::filesystem::remove(draft, error);
      throw;
    }
  }

  bool holds(const std::filesystem::path& path, const Document& document) const override {
    const Placement placement(document);
    const MappedFile file = map(path);
    return ranks_.all(
        file.bytes.size() == placement.size &&
        std::all_of(placement.parts.begin(), placement.parts.end(), [&](const auto& part) {
          return file.bytes.substr(part.offset, part.bytes.size()) == part.bytes;
        }));
  }

  /// Three bytes make four digits, which the rank with the first of them writes.
  void append_base64(std::string& text, std::string_view own) const override {
    struct Start {
      std::uint64_t size;
      std::array<char, 8> bytes;
    };
    Array<Start> starts(1, {own.size(), {}});
    own.copy(starts[0].bytes.data(), 2);
    ranks_.gather(starts);
    std::uint64_t before = 0;
    for (int rank = 0; rank < ranks_.rank(); ++rank) before += starts[rank].size;
    own.remove_prefix(std::min<std::size_t>((3 - before % 3) % 3, own.size()));

    std::string last(own.substr(own.size() / 3 * 3));
    for (int rank = ranks_.rank() + 1; rank < ranks_.size() && !last.empty() && last.size() < 3;
         ++rank) {
      last.append(starts[rank].bytes.data(),
                  std::min<std::size_t>(3 - last.size(), starts[rank].size));
    }
    detail::append_base64(text, own.substr(0, own.size() / 3 * 3));
    detail::append_base64(text, last);
  }

  MappedFile map(const std::filesystem::path& path) const override {
    const Descriptor file(path, O_RDONLY | O_NONBLOCK);
    struct stat status {};
    if (file.number < 0 || fstat(file.number, &status) != 0)
      return {{}, {}, OutputFile::last_error()};
    if (!S_ISREG(status.st_mode)) {
      return {{},
              {},
              std::make_error_code(S_ISDIR(status.st_mode) ? std::errc::is_a_directory
                                                           : std::errc::invalid_seek)};
    }
    const auto size = static_cast<std::size_t>(status.st_size);
    if (size == 0) return {};
    void* start = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file.number, 0);
    if (start == MAP_FAILED) return {{}, {}, OutputFile::last_error()};  // NOLINT(*-old-style-cast)
    return {{static_cast<const char*>(start), size},
            {start, [size](void* at) { munmap(at, size); }},
            {}};
  }

 private:
  struct Descriptor {
    Descriptor(const std::filesystem::path& path, int flags)
        : number(open(path.c_str(), flags | O_CLOEXEC, 0666)) {}
    Descriptor(const Descriptor&) = delete;
    Descriptor& operator=(const Descriptor&) = delete;
    ~Descriptor() {
      if (number >= 0) close(number);
    }
    int number;
  };

  static std::string checked_target(const std::filesystem::path& path) {
    const OutputFile file(path);
    if (!is_stream(file.target())) return file.target().string();
    throw InputError(
        formatted("\"{}\" is a pipe or a device, which the ranks cannot write together. Give the "
                  "path of a file.",
                  path.string()));
  }

  /// `path` stands for the draft in messages.
  void write(const std::filesystem::path& path, const std::filesystem::path& draft, int flags,
             const Array<Placement::Part>& parts) const {
    const Descriptor file(draft, O_WRONLY | flags);
    if (file.number < 0 && errno == ENOENT && !ranks_.is_root()) {
      throw Error(
          formatted("cannot write \"{}\": rank {} does not see the file that rank 0 has made. "
                    "Choose a folder that all machines share.",
                    path.string(), ranks_.rank()));
    }
    bool is_written = file.number >= 0;
    for (auto [bytes, offset] : parts) {
      while (is_written && !bytes.empty()) {
        const ssize_t count =
            pwrite(file.number, bytes.data(), bytes.size(), static_cast<off_t>(offset));
        if (count < 0 && errno == EINTR) continue;
        is_written = count > 0;
        if (!is_written) break;
        bytes.remove_prefix(count);
        offset += count;
      }
    }
    if (!is_written || !sync_descriptor(file.number))
      OutputFile::refuse(path, OutputFile::last_error());
  }

  Ranks ranks_;
};

}  // namespace miscible::detail::distributed
