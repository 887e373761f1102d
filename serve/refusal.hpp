#pragma once

#include <cstdint>
#include <stdexcept>

namespace terrane::serve {

enum class Status : std::uint16_t {
  accepted = 202,
  no_content = 204,
  see_other = 303,
  bad_request = 400,
  unauthorized = 401,
  forbidden = 403,
  not_found = 404,
  wrong_method = 405,
  conflict = 409,
  too_large = 413,
  too_long = 414,
  wrong_media = 415,
  over_limit = 422,
  too_many = 429,
  failure = 500,
  unavailable = 503
};

/// Ends a request. An InputError does too, as a bad request.
struct Refusal : std::runtime_error {
  Refusal(Status why, const std::string& message) : runtime_error(message), status(why) {}

  Status status;
};

}  // namespace terrane::serve
