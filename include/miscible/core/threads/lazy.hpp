#pragma once

#include <atomic>
#include <mutex>

namespace miscible::detail {

/// A value that is built when it is first asked for. Any number of threads may ask at once.
template <class T>
class Lazy {
 public:
  Lazy() = default;
  Lazy(const Lazy&) = delete;
  Lazy& operator=(const Lazy&) = delete;
  ~Lazy() { delete value_.load(); }

  /// The arguments go to the constructor.
  const T& get(const auto&... arguments) const {
    if (const T* const value = value_) return *value;
    const std::lock_guard lock(mutex_);
    if (value_ == nullptr) value_ = new T(arguments...);
    return *value_;
  }

 private:
  mutable std::mutex mutex_;
  mutable std::atomic<const T*> value_ = nullptr;
};

}  // namespace miscible::detail
