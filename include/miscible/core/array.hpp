#pragma once

#include <cstddef>
#include <cstring>
#include <new>
#include <type_traits>
#include <utility>

#include <miscible/core/compiler.hpp>

namespace miscible::detail {

/// Zeroed memory, aligned for any SIMD register.
class Bytes {
 public:
  Bytes() = default;
  MISCIBLE_NOINLINE explicit Bytes(std::size_t count) { resize(count); }
  MISCIBLE_NOINLINE Bytes(const Bytes& other) { append(other.data_, other.size_); }
  Bytes(Bytes&& other) noexcept { swap(other); }
  MISCIBLE_NOINLINE Bytes& operator=(const Bytes& other) { return *this = Bytes(other); }
  MISCIBLE_NOINLINE Bytes& operator=(Bytes&& other) noexcept {
    swap(other);
    return *this;
  }
  MISCIBLE_NOINLINE ~Bytes() { ::operator delete(data_, alignment); }

  void* data() const { return data_; }
  std::size_t size() const { return size_; }

  /// Keeps what fits.
  MISCIBLE_NOINLINE void resize(std::size_t count) {
    if (count > capacity_) {
      Bytes larger;
      larger.capacity_ = count > 2 * size_ ? count : 2 * size_;
      larger.data_ = static_cast<char*>(::operator new(larger.capacity_, alignment));
      larger.size_ = size_;
      if (size_ > 0) std::memcpy(larger.data_, data_, size_);
      swap(larger);
    }
    if (count > size_) std::memset(data_ + size_, 0, count - size_);
    size_ = count;
  }

  MISCIBLE_NOINLINE void append(const void* from, std::size_t count) {
    if (count > capacity_ - size_) {
      resize(size_ + count);
    } else {
      size_ += count;
    }
    if (count > 0) std::memcpy(data_ + size_ - count, from, count);
  }

 private:
  static constexpr std::align_val_t alignment{64};

  void swap(Bytes& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    std::swap(capacity_, other.capacity_);
  }

  char* data_ = nullptr;
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
};

/// A vector of plain values, which start as `T{}`. Every program compiles dozens of these, and
/// as std::vectors they would take a sixth of its compile time.
template <class T>
class Array {
 public:
  Array() = default;
  explicit Array(std::size_t size) { resize(size); }
  Array(std::size_t size, const T& value) : bytes_(size * entry_bytes) {
    for (T& entry : *this) entry = value;
  }

  std::size_t size() const { return bytes_.size() / entry_bytes; }
  bool empty() const { return bytes_.size() == 0; }

  T* data() { return static_cast<T*>(bytes_.data()); }
  const T* data() const { return static_cast<const T*>(bytes_.data()); }
  T& operator[](std::size_t i) { return static_cast<T*>(bytes_.data())[i]; }
  const T& operator[](std::size_t i) const { return static_cast<const T*>(bytes_.data())[i]; }
  T* begin() { return data(); }
  T* end() { return data() + size(); }
  const T* begin() const { return data(); }
  const T* end() const { return data() + size(); }
  T& back() { return end()[-1]; }
  const T& back() const { return end()[-1]; }

  void resize(std::size_t size) {
    [[maybe_unused]] std::size_t next = this->size();
    bytes_.resize(size * entry_bytes);
    if constexpr (!std::is_trivially_default_constructible_v<T>) {
      for (; next < size; ++next) data()[next] = T{};
    }
  }
  void pop_back() { bytes_.resize(bytes_.size() - entry_bytes); }
  void push_back(T value) { bytes_.append(&value, entry_bytes); }

 private:
  static_assert(std::is_trivially_destructible_v<T>, "an Array moves its entries as bytes");

  static constexpr std::size_t entry_bytes = sizeof(T);  // NOLINT(*-sizeof-*): T may be a pointer

  Bytes bytes_;
};

}  // namespace miscible::detail
