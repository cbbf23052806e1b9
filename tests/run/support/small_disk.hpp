#pragma once

#include <miscible/core/error.hpp>

#include <sys/resource.h>

#include <csignal>
#include <string>

/// The message of the Error that `action` throws when no file may grow beyond `bytes`.
std::string error_on_small_disk(rlim_t bytes, const auto& action) {
  rlimit before{};
  getrlimit(RLIMIT_FSIZE, &before);
  const rlimit small{bytes, before.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &small);
  std::string message;
  try {
    action();
  } catch (const miscible::Error& error) {
    message = error.what();
  }
  setrlimit(RLIMIT_FSIZE, &before);
  std::signal(SIGXFSZ, handler);
  return message;
}
