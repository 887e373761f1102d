#include "launch/system/signals.hpp"

#include <atomic>
#include <csignal>

namespace terrane {
namespace {

std::atomic<bool> stop_was_asked = false;

}  // namespace

void listen_for_stop() {
  struct sigaction action {};
  action.sa_handler = [](int) { stop_was_asked = true; };
  action.sa_flags = SA_RESTART;
  sigaction(SIGUSR1, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
}

bool is_asked_to_stop() { return stop_was_asked; }

}  // namespace terrane
