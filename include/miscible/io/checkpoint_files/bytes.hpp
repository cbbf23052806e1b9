#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <type_traits>

namespace miscible::detail {

template <class Number>
using BitsOf = std::conditional_t<sizeof(Number) == 8, std::uint64_t, std::uint32_t>;

/// The lowest byte comes first, on any machine.
template <class Number>
void append_little_endian(std::string& bytes, Number value) {
  const auto bits = std::bit_cast<BitsOf<Number>>(value);
  std::array<char, sizeof bits> digits{};
  for (std::size_t k = 0; k < digits.size(); ++k) digits[k] = static_cast<char>(bits >> (8 * k));
  bytes.append(digits.data(), digits.size());
}

template <class Number>
Number little_endian_at(std::string_view bytes, std::size_t at) {
  BitsOf<Number> bits = 0;
  for (std::size_t k = sizeof bits; k-- > 0;) {
    bits = (bits << 8U) | static_cast<unsigned char>(bytes[at + k]);
  }
  return std::bit_cast<Number>(bits);
}

/// The checksum of zlib, gzip and PNG.
inline std::uint32_t crc32_of(std::string_view bytes) {
  static constexpr auto remainders = [] {
    std::array<std::uint32_t, 256> table{};
    for (std::uint32_t byte = 0; byte < table.size(); ++byte) {
      std::uint32_t rest = byte;
      for (int bit = 0; bit < 8; ++bit) rest = (rest >> 1U) ^ ((rest & 1U) * 0xEDB88320U);
      table[byte] = rest;
    }
    return table;
  }();
  std::uint32_t crc = ~0U;
  for (const char byte : bytes) {
    crc = (crc >> 8U) ^ remainders[(crc ^ static_cast<unsigned char>(byte)) & 0xFFU];
  }
  return ~crc;
}

}  // namespace miscible::detail
