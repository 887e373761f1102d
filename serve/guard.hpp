#pragma once

#include <httplib.h>

#include "serve/service.hpp"

namespace terrane::serve {

/// Throws unless the address is a loopback one or there is a token.
void require_safe(const Access& access);

/// Checks Host, Origin and the token, and throws a Refusal. Returns false if it has answered the
/// request itself, as it does a preflight or a login.
bool admit(const Access& access, const httplib::Request& request, httplib::Response& response);

}  // namespace terrane::serve
