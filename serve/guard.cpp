#include "serve/guard.hpp"

#include <arpa/inet.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>

#include "io/text/text.hpp"
#include "serve/refusal.hpp"

namespace terrane::serve {
namespace {

bool is_address(const std::string& name) {
  in6_addr address{};
  return inet_pton(AF_INET, name.c_str(), &address) == 1 ||
         inet_pton(AF_INET6, name.c_str(), &address) == 1;
}

bool is_loopback(const std::string& name) {
  return name == "localhost" || name == "::1" || (is_address(name) && name.starts_with("127."));
}

/// A page of another site can have its own name lead here, so names must be known.
bool is_own_host(const Access& access, const std::string& header) {
  const std::string name =
      lower_case(header.starts_with('[') ? header.substr(1, header.find(']') - 1)
                                         : header.substr(0, header.find(':')));
  if (is_loopback(name) || std::ranges::count(access.other_hosts, name, lower_case) > 0)
    return true;
  std::array<char, 256> own{};
  gethostname(own.data(), own.size() - 1);
  return !is_loopback(access.host) &&
         (is_address(name) || name == lower_case(access.host) || name == lower_case(own.data()));
}

/// Takes as long wherever they differ.
bool is_token(std::string_view given, std::string_view token) {
  std::size_t difference = given.size() ^ token.size();
  for (std::size_t k = 0; k < given.size(); ++k)
    difference |= static_cast<unsigned char>(given[k] ^ token[k % token.size()]);
  return difference == 0;
}

std::string cookie_name(const httplib::Request& request) {
  return fmt::format("terrane_{}=", request.local_port);
}

std::string token_in(const httplib::Request& request) {
  constexpr std::string_view scheme = "bearer ";
  const std::string given = request.get_header_value("Authorization");
  if (lower_case(given).starts_with(scheme)) return given.substr(scheme.size());
  const std::string cookies = request.get_header_value("Cookie");
  const std::size_t start = cookies.find(cookie_name(request));
  if (start == std::string::npos) return "";
  const std::string rest = cookies.substr(start + cookie_name(request).size());
  return rest.substr(0, rest.find(';'));
}

}  // namespace

void require_safe(const Access& access) {
  if (access.token.empty() && !is_loopback(access.host))
    throw InputError(fmt::format(
        "others could reach {}, so it needs a token; give one in TERRANE_TOKEN or --token-file",
        access.host));
  const auto is_plain = [](unsigned char letter) {
    return std::isalnum(letter) != 0 ||
           std::string_view("-._~=/").find(static_cast<char>(letter)) != std::string::npos;
  };
  if (!std::ranges::all_of(access.token, is_plain))
    throw InputError("a token is made of letters, digits and -._~=/");
}

bool admit(const Access& access, const httplib::Request& request, httplib::Response& response) {
  const std::string host = request.get_header_value("Host");
  if (!is_own_host(access, host))
    throw Refusal(Status::forbidden, "this is not the service's host name; see --allow-host");
  const std::string origin = request.get_header_value("Origin");
  if (std::ranges::count(access.other_origins, origin) > 0) {
    response.set_header("Access-Control-Allow-Origin", origin);
    response.set_header("Access-Control-Allow-Headers", "Authorization");
    response.set_header("Access-Control-Allow-Methods", "GET, POST, PUT, DELETE");
    response.set_header("Vary", "Origin");
    if (request.method == "OPTIONS") {
      response.status = static_cast<int>(Status::no_content);
      return false;
    }
  } else if (request.has_header("Origin") && origin != "http://" + host &&
             origin != "https://" + host) {
    throw Refusal(Status::forbidden, "pages of other sites may not call; see --allow-origin");
  }
  if (access.token.empty()) return true;
  if (request.path == "/" && is_token(request.get_param_value("token"), access.token)) {
    response.set_header(
        "Set-Cookie", cookie_name(request) + access.token + "; HttpOnly; SameSite=Strict; Path=/");
    response.set_redirect("/", static_cast<int>(Status::see_other));
    return false;
  }
  if (is_token(token_in(request), access.token)) return true;
  response.set_header("WWW-Authenticate", "Bearer");
  throw Refusal(Status::unauthorized,
                "send the token as 'Authorization: Bearer TOKEN', or open /?token=TOKEN");
}

}  // namespace terrane::serve
