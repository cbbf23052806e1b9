#pragma once

#include <miscible/core/error.hpp>
#include <miscible/core/ranks.hpp>
#include <miscible/io/files/input_file.hpp>
#include <miscible/io/files/output_file.hpp>
#include <miscible/io/mesh_files/scanner.hpp>
#include <miscible/io/text/parse_number.hpp>
#include <miscible/io/text/xml.hpp>

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace miscible::detail {

/// The length in bytes of the character that starts `text`, or 0 if it is not UTF-8 or is a zero
/// byte. Readers refuse a whole file for either.
inline std::size_t csv_character_length(std::string_view text) {
  if (text.starts_with("\xEF\xBF\xBE") || text.starts_with("\xEF\xBF\xBF")) return 3;
  return text[0] > 0 && text[0] < ' ' ? 1 : xml_character_length(text);
}

/// Quoted as in RFC 4180 if some reader would otherwise split, trim or cut it.
inline std::string csv_cell(std::string_view text) {
  if (text.find_first_of(",\"\r\n\t ;#") == std::string_view::npos) return std::string(text);
  std::string quoted = "\"";
  for (const char letter : text) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + '"';
}

/// Numbers under the names of their columns.
struct CsvRow {
  std::string names;
  std::string values;

  /// fmt writes the shortest digits that read back as the same double, whatever the locale.
  void add(std::string_view name, double value) {
    const char* const separator = names.empty() ? "" : ",";
    names.append(separator).append(csv_cell(name));
    values += formatted("{}{}", separator, value);
  }
};

/// Reads back, row by row, what a CsvFile wrote. A last line without its end, as a kill leaves it,
/// does not count.
class CsvReader {
 public:
  explicit CsvReader(std::string_view text) : text_(text) {
    if (text_.starts_with("\xEF\xBB\xBF")) position_ = 3;
    read_names();
  }

  /// As a CsvRow would have it, however the file quotes its names.
  std::string header() const {
    CsvRow row;
    for (const std::string& name : names_) row.add(name, 0);
    return row.names;
  }

  /// The lines and the bytes that have been read.
  int line() const { return line_; }
  std::size_t position() const { return position_; }

  /// False at the end.
  bool next_row() {
    auto rest = next_line();
    while (rest && rest->empty()) rest = next_line();
    if (!rest) return false;
    cells_.clear();
    while (!rest->empty()) cells_.push_back(take_until(*rest, ","));
    return true;
  }

  /// Nothing unless the row is whole and has a number in that column.
  std::optional<double> operator[](std::string_view name) const {
    if (cells_.size() != names_.size()) return std::nullopt;
    for (std::size_t k = 0; k < names_.size(); ++k) {
      if (names_[k] == name) return parse_number<double>(cells_[k]);
    }
    return std::nullopt;
  }

 private:
  /// Only names may be quoted, so that a stray quote in a row cannot hide the rows after it.
  void read_names() {
    names_.emplace_back();
    bool quoted = false;
    while (position_ < text_.size()) {
      const char letter = text_[position_++];
      const std::string_view rest = text_.substr(position_);
      if (letter == '\n') ++line_;
      if (letter == '"' && quoted && rest.starts_with('"')) {
        names_.back() += text_[position_++];
      } else if (letter == '"') {
        quoted = !quoted;
      } else if (!quoted && letter == ',') {
        names_.emplace_back();
      } else if (!quoted && letter == '\n') {
        return;
      } else if (quoted || letter != '\r' || !rest.starts_with('\n')) {
        names_.back() += letter;
      }
    }
    names_.clear();
  }

  std::optional<std::string_view> next_line() {
    const std::size_t end = text_.find('\n', position_);
    if (end == std::string_view::npos) return std::nullopt;
    std::string_view line = text_.substr(position_, end - position_);
    if (line.ends_with('\r')) line.remove_suffix(1);
    position_ = end + 1;
    ++line_;
    return line;
  }

  std::string_view text_;
  std::size_t position_ = 0;
  int line_ = 0;
  std::vector<std::string> names_;
  std::vector<std::string_view> cells_;
};

/// A table that replaces its file at the first row, and holds only whole rows after each addition.
class CsvFile {
 public:
  explicit CsvFile(std::filesystem::path path) : file_(std::move(path)) {}

  const std::filesystem::path& path() const { return file_.path(); }
  const std::filesystem::path& target() const { return file_.target(); }

  /// Until the next call, these ranks all call the members below, and their root uses the file.
  void share(Ranks ranks) { ranks_ = ranks; }

  std::string content() const { return ranks_.gathered(ranks_.is_root() ? file_.content() : ""); }

  /// Later rows follow the file's first `bytes`. With 0 they replace it.
  void continue_after(std::size_t bytes) {
    if (bytes > 0) ranks_.on_root([&] { file_.truncate(bytes); });
    begun_ = bytes > 0;
  }

  void copy_aside() const {
    ranks_.on_root([&] { OutputFile(file_.free_earlier_path()).replace(file_.content()); });
  }

  void add(const CsvRow& row) {
    ranks_.on_root([&] {
      begun_ ? file_.append(row.values + '\n')
             : file_.replace(row.names + '\n' + row.values + '\n');
    });
    begun_ = true;
  }

 private:
  OutputFile file_;
  Ranks ranks_;
  bool begun_ = false;
};

}  // namespace miscible::detail
