#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <system_error>

#include <miscible/core/array.hpp>
#include <miscible/core/ranks.hpp>
#include <miscible/io/files/input_file.hpp>
#include <miscible/io/files/output_file.hpp>
#include <miscible/mesh/mesh.hpp>

namespace miscible::detail {

struct Document;

/// The content of a file, of which only what is read takes memory.
struct MappedFile {
  std::string_view bytes;
  std::shared_ptr<void> mapping;
  std::error_code error;
};

/// Files that all ranks write and read together. The folder petsc has the code.
class SharedFiles {
 public:
  /// As OutputFile::replace.
  virtual void replace(const std::filesystem::path& path, const Document& document) const = 0;
  virtual bool holds(const std::filesystem::path& path, const Document& document) const = 0;
  /// Adds this rank's part of the base 64 of all ranks' bytes.
  virtual void append_base64(std::string& text, std::string_view own) const = 0;
  /// Needs no other rank.
  virtual MappedFile map(const std::filesystem::path& path) const = 0;

 protected:
  ~SharedFiles() = default;
};

/// One rank's share of a file's content. The file is a row of sections, and each of those holds
/// the parts of all ranks in turn.
struct Document {
  template <int D>
  explicit Document(const Mesh<D>& mesh)
      : ranks(ranks_of(mesh)),
        files(part_of(mesh) != nullptr ? &part_of(mesh)->files() : nullptr) {}

  /// What all ranks have alike, at the start of a section.
  MISCIBLE_NOINLINE void add_common(std::string_view text) {
    if (ranks.is_root()) bytes += text;
  }

  /// After each rank has added its own part to `bytes`.
  void end_section() { ends.push_back(bytes.size()); }

  MISCIBLE_NOINLINE void write_to(const std::filesystem::path& path) const {
    files != nullptr ? files->replace(path, *this) : OutputFile(path).replace(bytes);
  }

  /// False if the file cannot be read.
  MISCIBLE_COLD bool is_content_of(const std::filesystem::path& path) const {
    if (files != nullptr) return files->holds(path, *this);
    std::string content;
    return !read_file(path, content) && content == bytes;
  }

  Ranks ranks;
  const SharedFiles* files;  ///< null in a serial run
  std::string bytes;
  Array<std::size_t> ends;  ///< of all sections but the last
};

}  // namespace miscible::detail
