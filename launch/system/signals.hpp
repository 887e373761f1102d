#pragma once

namespace terrane {

/// From now on SIGUSR1 and SIGTERM only ask to stop.
void listen_for_stop();
bool is_asked_to_stop();

}  // namespace terrane
