#include "serve/site.hpp"

#include <fmt/format.h>

#include <charconv>
#include <csignal>
#include <fstream>
#include <iostream>
#include <thread>

#include "io/text/embedded.hpp"
#include "io/text/mapped_file.hpp"
#include "io/text/text.hpp"
#include "serve/guard.hpp"

namespace terrane {
std::span<const EmbeddedFile> api_description();
}

namespace terrane::serve {
namespace {

std::atomic<bool> was_signalled = false;

sigset_t stop_signals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  return signals;
}

std::string media_type(const fs::path& file) {
  static const std::map<std::string, std::string> types{{".html", "text/html; charset=utf-8"},
                                                        {".js", "text/javascript"},
                                                        {".css", "text/css"},
                                                        {".json", "application/json"},
                                                        {".geojson", "application/geo+json"},
                                                        {".png", "image/png"},
                                                        {".zip", "application/zip"}};
  const auto found = types.find(file.extension());
  return found != types.end() ? found->second : "application/octet-stream";
}

bool fits(std::string_view pattern, std::string_view path,
          std::map<std::string, std::string>& slots) {
  const auto take = [](std::string_view& rest) {
    const std::string_view step = rest.substr(0, rest.find('/', 1));
    rest.remove_prefix(step.size());
    return step;
  };
  while (!pattern.empty() && !path.empty()) {
    const std::string_view wanted = take(pattern);
    const std::string_view given = take(path);
    if (wanted.starts_with("/{") && given.size() > 1 && given[1] != '.') {
      slots[std::string(wanted.substr(2, wanted.size() - 3))] = given.substr(1);
    } else if (wanted != given) {
      return false;
    }
  }
  return pattern.empty() && path.empty();
}

/// Returns false if `work` threw, and the call has its error.
bool attempt(const Call& call, const fs::path& scratch, const std::function<void()>& work) {
  const auto fail = [&](Status status, const std::string& message) {
    call.response.headers.erase("Content-Disposition");
    call.answer_status(static_cast<int>(status), without_folders(message, scratch.parent_path()));
    return false;
  };
  try {
    work();
    return true;
  } catch (const Refusal& refusal) {
    return fail(refusal.status, refusal.what());
  } catch (const InputError& error) {
    return fail(Status::bad_request, error.what());
  } catch (const std::exception& error) {
    return fail(Status::failure, error.what());
  }
}

}  // namespace

std::int64_t Call::index(const std::string& name, std::int64_t count) const {
  const std::string text = request.has_param(name) ? query(name) : "0";
  std::int64_t number = -1;
  const auto [rest, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error == std::errc{} && *rest == '\0' && number >= 0 && number < count) return number;
  throw Refusal(Status::bad_request, fmt::format("'{}' goes from 0 to {}", name, count - 1));
}

void Call::answer(const Json& json) const {
  response.set_content(json_text(json), "application/json");
}

void Call::answer_status(int status, const std::string& message) const {
  response.status = status;
  answer({{"status", status}, {"message", message}, {"timestamp", timestamp()}});
}

void Call::attach_as(const std::string& name) const {
  response.set_header("Content-Disposition", fmt::format("attachment; filename=\"{}\"", name));
}

void Call::send(const fs::path& file, const std::string& name) const {
  if (!fs::is_regular_file(file))
    throw Refusal(Status::not_found, fmt::format("there is no file {}", file.filename().string()));
  const auto mapped = std::make_shared<MappedFile>(file);
  if (!name.empty()) attach_as(name);
  if (mapped->bytes().empty()) return response.set_content("", media_type(file));
  response.set_content_provider(
      mapped->bytes().size(), media_type(file),
      [mapped](std::size_t offset, std::size_t length, httplib::DataSink& sink) {
        return sink.write(mapped->bytes().data() + offset, std::min<std::size_t>(length, 1 << 20));
      });
}

bool Call::show_page(const std::string& page) const {
  if (!request.get_header_value("Accept").starts_with("text/html")) return false;
  response.set_redirect("/#/" + page, static_cast<int>(Status::see_other));
  return true;
}

void hold_stop_signals() {
  const sigset_t signals = stop_signals();
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  // A library may have started threads as it was loaded, as OpenBLAS does under GDAL. They do not
  // block the signals, and without a handler one that reaches them would end the process at once.
  for (const int number : {SIGINT, SIGTERM}) std::signal(number, [](int) { was_signalled = true; });
}

Site::Site(SiteOptions options, fs::path scratch, std::int64_t upload_megabytes)
    : options_(std::move(options)),
      scratch_(std::move(scratch)),
      upload_megabytes_(upload_megabytes) {
  route("GET", "/", [this](Call& call) { send_page(call, "index.html"); });
  for (const std::string folder : {"assets", "library"})
    route("GET", "/" + folder + "/{name}",
          [this, folder](Call& call) { send_page(call, fs::path(folder) / call.slots["name"]); });
  route("GET", "/api/openapi.json", [](Call& call) {
    call.response.set_content(std::string(api_description().front().text), "application/json");
  });
  route("GET", "/api/library",
        [this](Call& call) { call.response.set_content(options_.library, "application/json"); });
}

void Site::send_page(const Call& call, const fs::path& name) const {
  if (!fs::exists(options_.pages / "index.html"))
    throw Refusal(Status::not_found, "this Terrane was built without Node.js, so it has no pages");
  call.send(options_.pages / name);
}

void Site::route(std::string method, std::string pattern, Handler handler) {
  routes_.push_back({std::move(method), std::move(pattern), std::move(handler)});
}

void Site::form_page(std::string pattern, const std::string& page) {
  route("GET", std::move(pattern), [page](Call& call) {
    if (call.show_page(page)) return;
    call.response.set_header("Allow", "POST");
    throw Refusal(Status::wrong_method, "this route takes POST");
  });
}

const Site::Route& Site::route_of(Call& call) const {
  const std::string method = call.request.method == "HEAD" ? "GET" : call.request.method;
  std::set<std::string> allowed;
  for (const Route& one : routes_) {
    if (!fits(one.pattern, call.request.path, call.slots)) continue;
    if (one.method == method) return one;
    allowed.insert(one.method);
  }
  if (allowed.empty()) throw Refusal(Status::not_found, "there is no such route");
  call.response.set_header("Allow", fmt::format("{}", fmt::join(allowed, ", ")));
  throw Refusal(Status::wrong_method, fmt::format("this route takes {}", fmt::join(allowed, ", ")));
}

void Site::receive(const Call& call, const httplib::ContentReader& reader,
                   const fs::path& file) const {
  // A client hears the answer only if its body is read to the end, so some excess is.
  constexpr std::int64_t most_dropped = 64 << megabyte_bits;
  const std::int64_t most = upload_megabytes_ << megabyte_bits;
  std::int64_t count = 0;
  std::ofstream stream(file, std::ios::binary);
  // Without its type, the library hands over the plain bytes, unchunked and uncompressed.
  const_cast<httplib::Request&>(call.request).headers.erase("Content-Type");
  const bool is_whole = reader([&](const char* bytes, std::size_t size) {
    count += static_cast<std::int64_t>(size);
    if (count <= most) stream.write(bytes, static_cast<std::streamsize>(size));
    return count <= most + most_dropped;
  });
  if (count > most)
    throw Refusal(Status::too_large, fmt::format("an upload may have {} MB", upload_megabytes_));
  if (!is_whole) throw Refusal(Status::bad_request, "the body is damaged or cut short");
  if (!stream.flush()) throw std::runtime_error("cannot keep the upload; is the disk full?");
}

void Site::dispatch(Call& call, const httplib::ContentReader* reader) const {
  const httplib::Request& request = call.request;
  if (reader == nullptr ||
      !(request.has_header("Content-Length") || request.has_header("Transfer-Encoding")))
    return route_of(call).handler(call);
  const std::string type = request.get_header_value("Content-Type");
  const Draft draft(scratch_);
  receive(call, *reader, draft / "body");
  const Route& found = route_of(call);
  const MappedFile body(draft / "body");
  if (!body.bytes().empty()) call.form = Form(type, body.bytes());
  found.handler(call);
}

void Site::configure(httplib::Server& server) const {
  using httplib::Request;
  using httplib::Response;
  using enum httplib::Server::HandlerResponse;
  constexpr std::size_t longest_path = 1000;
  // The unread body of a refused request would be taken for the next request.
  server.set_keep_alive_max_count(1);
  server.set_read_timeout(30).set_write_timeout(30).set_tcp_nodelay(true);
  server.set_default_headers(
      {{"X-Content-Type-Options", "nosniff"},
       {"Cache-Control", "no-cache"},
       {"Content-Security-Policy",
        "default-src 'self'; img-src 'self' data: blob: https://tile.openstreetmap.org; "
        "worker-src 'self' blob:; frame-ancestors 'none'"}});
  server.set_pre_routing_handler([this](const Request& request, Response& response) {
    // The library neither checks ranges nor compresses quickly.
    const_cast<Request&>(request).ranges.clear();
    const_cast<Request&>(request).headers.erase("Accept-Encoding");
    Call call{request, response};
    bool has_body = false;
    attempt(call, scratch_, [&] {
      if (!admit(options_.access, request, response)) return;
      if (request.path.size() > longest_path)
        throw Refusal(Status::too_long, "the path is too long");
      if (!std::ranges::all_of(request.path, [](unsigned char letter) { return letter >= ' '; }))
        throw Refusal(Status::bad_request, "the path holds a control character");
      has_body = request.method == "POST" || request.method == "PUT";
      if (!has_body) dispatch(call, nullptr);
    });
    return has_body ? Unhandled : Handled;
  });
  const auto with_body = [this](const Request& request, Response& response,
                                const httplib::ContentReader& reader) {
    Call call{request, response};
    attempt(call, scratch_, [&] { dispatch(call, &reader); });
  };
  server.Post(".*", with_body).Put(".*", with_body);
  server.set_expect_100_continue_handler([this](const Request& request, Response& response) {
    constexpr int go_on = 100;
    const double size = parse_number(request.get_header_value("Content-Length")).value_or(0);
    if (size <= static_cast<double>(upload_megabytes_ << megabyte_bits)) return go_on;
    Call{request, response}.answer_status(
        static_cast<int>(Status::too_large),
        fmt::format("an upload may have {} MB", upload_megabytes_));
    return response.status;
  });
}

void Site::listen(int threads, const std::function<void()>& on_stop) {
  const Access& access = options_.access;
  httplib::Server server;
  configure(server);
  server.new_task_queue = [threads] { return new httplib::ThreadPool(threads); };
  int listener = -1;
  // The default would share a port with another server.
  server.set_socket_options([&](int socket) {
    const int yes = 1;
    setsockopt(listener = socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
  });
  const int port = access.port == 0
                       ? server.bind_to_any_port(access.host)
                       : (server.bind_to_port(access.host, access.port) ? access.port : -1);
  if (port < 0)
    throw InputError(fmt::format("cannot listen on port {} of {}; choose another with --port",
                                 access.port, access.host));
  // The library lets only five connections wait.
  ::listen(listener, SOMAXCONN);
  std::atomic<bool> has_ended = false;
  const std::jthread stopper([&] {
    const sigset_t signals = stop_signals();
    const timespec pause{0, 100'000'000};
    while (!has_ended &&
           !(server.is_running() && (was_signalled || sigtimedwait(&signals, nullptr, &pause) > 0)))
      std::this_thread::yield();
    on_stop();
    server.stop();
  });
  const bool is_six = access.host.find(':') != std::string::npos;
  std::cout << fmt::format("Listening on http://{}:{}/",
                           is_six ? "[" + access.host + "]" : access.host, port)
            << std::endl;
  server.listen_after_bind();
  has_ended = true;
}

}  // namespace terrane::serve
