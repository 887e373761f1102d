#pragma once

// Routes over cpp-httplib, with the guards, limits and errors that all of them share.

#include <httplib.h>

#include "serve/files.hpp"
#include "serve/form.hpp"
#include "serve/refusal.hpp"
#include "serve/service.hpp"

namespace terrane::serve {

/// One request and its answer.
struct Call {
  const httplib::Request& request;
  httplib::Response& response;
  std::map<std::string, std::string> slots{};  ///< What stands for each {name} of the route.
  Form form{};

  std::string query(const std::string& name) const { return request.get_param_value(name); }
  /// From 0 up to, but without, `count`; 0 if it is absent.
  std::int64_t index(const std::string& name, std::int64_t count) const;

  void answer(const Json& json) const;
  void answer_status(int status, const std::string& message) const;
  /// With a `name`, as an attachment.
  void send(const fs::path& file, const std::string& name = "") const;
  void attach_as(const std::string& name) const;
  /// Sends a browser to a page. Returns false for a client that did not ask for one.
  bool show_page(const std::string& page) const;
};

class Site {
 public:
  using Handler = std::function<void(Call&)>;

  /// Bodies wait in `scratch`. Messages never show the folders around a job or a draft.
  Site(SiteOptions options, fs::path scratch, std::int64_t upload_megabytes);

  /// The first route that fits is taken.
  void route(std::string method, std::string pattern, Handler handler);
  /// Sends a browser that opens a POST route to the page with its form.
  void form_page(std::string pattern, const std::string& page);
  /// Calls `on_stop` at the signal, so that requests that wait can end.
  void listen(int threads, const std::function<void()>& on_stop);

 private:
  struct Route {
    std::string method;
    std::string pattern;
    Handler handler;
  };

  const Route& route_of(Call& call) const;
  void dispatch(Call& call, const httplib::ContentReader* reader) const;
  void receive(const Call& call, const httplib::ContentReader& reader, const fs::path& file) const;
  void send_page(const Call& call, const fs::path& name) const;
  void configure(httplib::Server& server) const;

  SiteOptions options_;
  fs::path scratch_;
  std::int64_t upload_megabytes_;
  std::vector<Route> routes_;
};

/// Before any thread starts, so that `listen` alone takes them.
void hold_stop_signals();

}  // namespace terrane::serve
