#pragma once

#include <miscible/core/error.hpp>

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace miscible::detail {

/// The length in bytes of the character that starts `text`, or 0 if it is not UTF-8 or is one that
/// XML 1.0 forbids.
inline std::size_t xml_character_length(std::string_view text) {
  const auto byte = [&](std::size_t k) { return static_cast<unsigned char>(text[k]); };
  const auto length = static_cast<std::size_t>(std::countl_one(byte(0)));
  if (length == 0) return byte(0) >= ' ' || text.find_first_of("\t\n\r") == 0 ? 1 : 0;
  if (length == 1 || length > 4 || length > text.size()) return 0;

  std::uint32_t code = byte(0) & (0x7FU >> length);
  for (std::size_t k = 1; k < length; ++k) {
    if (std::countl_one(byte(k)) != 1) return 0;
    code = (code << 6U) | (byte(k) & 0x3FU);
  }
  constexpr std::array<std::uint32_t, 3> smallest{0x80, 0x800, 0x10000};
  const bool surrogate = 0xD800 <= code && code <= 0xDFFF;
  const bool forbidden = surrogate || code == 0xFFFE || code == 0xFFFF || code > 0x10FFFF;
  return code < smallest[length - 2] || forbidden ? 0 : length;
}

/// `text` as it must stand between an attribute's quotes to be read back unchanged.
inline std::string xml_attribute(std::string_view text) {
  std::string escaped;
  for (std::size_t at = 0; at < text.size();) {
    const std::size_t length = xml_character_length(text.substr(at));
    if (length == 0) {
      throw InputError(formatted(
          "the name \"{}\" cannot stand in an XML file: its byte {:#04x} is a control character or "
          "not UTF-8. Choose a name of printable UTF-8 characters.",
          text, static_cast<unsigned char>(text[at])));
    }
    // A parser turns a literal tab or line break in an attribute into a space.
    if (std::string_view("&<>\"'\t\n\r").find(text[at]) != std::string_view::npos) {
      escaped += formatted("&#{};", static_cast<int>(text[at]));
    } else {
      escaped += text.substr(at, length);
    }
    at += length;
  }
  return escaped;
}

inline void append_base64(std::string& text, std::string_view bytes) {
  constexpr std::string_view digits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const std::size_t start = text.size();
  text.resize(start + (bytes.size() + 2) / 3 * 4);
  char* next = text.data() + start;
  const auto byte = [&](std::size_t k) -> std::uint32_t {
    return k < bytes.size() ? static_cast<unsigned char>(bytes[k]) : 0U;
  };
  for (std::size_t k = 0; k < bytes.size(); k += 3) {
    const std::uint32_t group = (byte(k) << 16U) | (byte(k + 1) << 8U) | byte(k + 2);
    for (const unsigned shift : {18U, 12U, 6U, 0U}) *next++ = digits[(group >> shift) & 63U];
  }
  const std::size_t padding = (3 - bytes.size() % 3) % 3;
  std::fill(next - padding, next, '=');
}

}  // namespace miscible::detail
