#pragma once

// A checkpoint as a list of named arrays, under a header and over a checksum.
// docs/reference/checkpoints.md fixes these bytes for all releases.

#include <miscible/core/error.hpp>
#include <miscible/core/function_ref.hpp>
#include <miscible/io/checkpoint_files/bytes.hpp>

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

namespace miscible::detail::checkpoint {

inline constexpr std::string_view signature = "\x89MISCIBLE CK\r\n\x1a\n";
inline constexpr std::uint64_t format_version = 1;
inline constexpr std::size_t version_at = 16;
inline constexpr std::size_t length_at = 24;
inline constexpr std::size_t header_size = 32;
inline constexpr std::size_t checksum_size = 4;
inline constexpr std::size_t name_size = 24;
inline constexpr std::size_t record_header_size = 40;

template <class Number>
inline constexpr std::uint32_t type_code = std::is_same_v<Number, double>         ? 1
                                           : std::is_same_v<Number, std::int64_t> ? 2
                                                                                  : 3;

/// For records of so many bytes.
inline std::string header_for(std::uint64_t size) {
  std::string header(signature);
  append_little_endian(header, format_version);
  append_little_endian<std::uint64_t>(header, header_size + size + checksum_size);
  return header;
}

/// Puts the header before a list of records, and the checksum after it.
inline std::string sealed(std::string records) {
  records.insert(0, header_for(records.size()));
  append_little_endian(records, crc32_of(records));
  return records;
}

template <class Number>
void append_record_header(std::string& records, std::string_view name, std::size_t rows,
                          std::size_t columns) {
  records.append(name).append(name_size - name.size(), '\0');
  append_little_endian(records, type_code<Number>);
  append_little_endian(records, static_cast<std::uint32_t>(rows));
  append_little_endian<std::uint64_t>(records, rows * columns * sizeof(Number));
}

/// `values` holds one column after the other.
template <class Number>
void append_record(std::string& records, std::string_view name, const Number* values,
                   std::size_t rows = 1, std::size_t columns = 1) {
  append_record_header<Number>(records, name, rows, columns);
  for (std::size_t k = 0; k < rows * columns; ++k) append_little_endian(records, values[k]);
}

/// The numbers of a record, as they lie in the file.
template <class Number>
struct StoredNumbers {
  std::string_view bytes;

  std::size_t size() const { return bytes.size() / sizeof(Number); }
  Number operator[](std::size_t k) const {
    return little_endian_at<Number>(bytes, k * sizeof(Number));
  }
};

/// The records of a file that is whole and of a known format. `bytes` must outlive it.
class Records {
 public:
  using Checksum = FunctionRef<std::uint32_t(std::string_view)>;

  /// `file` stands for the file in messages.
  Records(
      std::string file, std::string_view bytes,
      Checksum checksum = [](std::string_view all) { return crc32_of(all); })
      : file_(std::move(file)) {
    check_signature(bytes);
    check_seal(bytes, checksum);
    split(bytes.substr(header_size, bytes.size() - header_size - checksum_size));
  }

  bool has(std::string_view name) const { return find(name) != nullptr; }

  template <class Number>
  bool holds(std::string_view name) const {
    return has(name) && find(name)->type == type_code<Number>;
  }

  /// The numbers of a record that must have `rows` rows.
  template <class Number>
  StoredNumbers<Number> array(std::string_view name, std::size_t rows) const {
    const Record* const record = find(name);
    if (record == nullptr) malformed(formatted("it has no record \"{}\"", name));
    if (record->type != type_code<Number> || record->rows != rows ||
        record->data.size() % (rows * sizeof(Number)) != 0) {
      malformed(formatted("its record \"{}\" has the wrong type or shape", name));
    }
    return {record->data};
  }

  template <class Number>
  StoredNumbers<Number> array(std::string_view name, std::size_t rows, std::size_t columns) const {
    const StoredNumbers<Number> values = array<Number>(name, rows);
    if (values.size() != rows * columns) {
      malformed(formatted("its record \"{}\" has {} columns, not {}", name, values.size() / rows,
                          columns));
    }
    return values;
  }

  template <class Number>
  Number number(std::string_view name) const {
    return array<Number>(name, 1, 1)[0];
  }

  [[noreturn]] void fail(std::string_view message) const {
    throw InputError(formatted("{}: {}", file_, message));
  }

  /// For a file whose checksum is right.
  [[noreturn]] void malformed(std::string_view cause) const {
    fail(formatted("this checkpoint is malformed: {}. Use one that save_checkpoint wrote.", cause));
  }

 private:
  struct Record {
    std::string_view name;
    std::uint32_t type;
    std::uint32_t rows;
    std::string_view data;
  };

  [[noreturn]] void damaged(std::string_view cause) const {
    fail(formatted(
        "this checkpoint is damaged: {}. Copy it again from where it was written, or use an "
        "earlier one.",
        cause));
  }

  void check_signature(std::string_view bytes) const {
    if (bytes.empty()) damaged("the file is empty");
    if (bytes.starts_with(signature) || signature.starts_with(bytes)) return;
    if (bytes.starts_with("\x1f\x8b") || bytes.starts_with("PK\x03\x04")) {
      fail("this is a compressed file, not a checkpoint. Unpack it first.");
    }
    if (bytes.substr(0, header_size).find(signature.substr(1, 11)) != std::string_view::npos) {
      damaged("its first bytes have changed, as they do when a file is copied or saved as text");
    }
    fail(
        "this is not a checkpoint, or its first bytes are damaged. Give a file that "
        "save_checkpoint or Checkpoints wrote.");
  }

  void check_seal(std::string_view bytes, Checksum checksum) const {
    if (bytes.size() < header_size + checksum_size) {
      damaged(formatted("it is cut short after {} bytes", bytes.size()));
    }
    const auto version = little_endian_at<std::uint64_t>(bytes, version_at);
    const auto length = little_endian_at<std::uint64_t>(bytes, length_at);
    const std::size_t end = bytes.size() - checksum_size;
    const bool intact =
        checksum(bytes.substr(0, end)) == little_endian_at<std::uint32_t>(bytes, end);
    if (version > format_version) {
      fail(formatted(
          "this checkpoint {}has the newer format version {}, and this release of miscible reads "
          "up to version {}. Load it with the release that wrote it, or a later one.",
          intact ? "" : "is damaged, or ", version, format_version));
    }
    if (bytes.size() != length) {
      damaged(formatted("it is {}, with {} bytes instead of {}",
                        bytes.size() < length ? "cut short" : "too long", bytes.size(), length));
    }
    if (!intact) damaged("its checksum does not match its content");
    if (version == 0) malformed("its format version is 0");
  }

  void split(std::string_view rest) {
    while (!rest.empty()) {
      if (rest.size() < record_header_size) malformed("its last record is incomplete");
      const auto size = little_endian_at<std::uint64_t>(rest, name_size + 8);
      if (size > rest.size() - record_header_size) malformed("a record runs past its end");
      const std::string_view name = rest.substr(0, name_size);
      records_.push_back({name.substr(0, name.find('\0')),
                          little_endian_at<std::uint32_t>(rest, name_size),
                          little_endian_at<std::uint32_t>(rest, name_size + 4),
                          rest.substr(record_header_size, size)});
      rest.remove_prefix(record_header_size + size);
    }
  }

  const Record* find(std::string_view name) const {
    const Record* found = nullptr;
    for (const Record& record : records_) {
      if (record.name != name) continue;
      if (found != nullptr) malformed(formatted("it has two records \"{}\"", name));
      found = &record;
    }
    return found;
  }

  std::string file_;
  std::vector<Record> records_;
};

}  // namespace miscible::detail::checkpoint
