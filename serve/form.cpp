#include "serve/form.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "io/text/text.hpp"
#include "serve/refusal.hpp"

namespace terrane::serve {
namespace {

constexpr std::size_t most_parts = 1000;
constexpr std::size_t longest_part_head = 8192;
constexpr std::size_t longest_field = 1 << 16;
constexpr std::array data_extensions{".geojson", ".gpkg", ".shp", ".shx", ".dbf", ".prj",
                                     ".cpg",     ".csv",  ".tsv", ".txt", ".tif", ".tiff",
                                     ".tfw",     ".asc",  ".lcp", ".png", ".pgw", ".yaml",
                                     ".yml",     ".json", ".xml", ".zip", ".gz"};

/// Of a header such as `form-data; name="a"; filename=b`.
std::string header_parameter(std::string_view header, std::string_view key) {
  for (std::size_t end = header.find(';'); end != std::string::npos; end = header.find(';')) {
    header.remove_prefix(end + 1);
    const std::size_t equals = header.find('=');
    if (equals == std::string::npos) break;
    const std::string name = lower_case(trimmed(header.substr(0, equals)));
    header.remove_prefix(equals + 1);
    const bool is_quoted = header.starts_with('"');
    header.remove_prefix(is_quoted ? 1 : 0);
    const std::string_view value = header.substr(0, header.find(is_quoted ? '"' : ';'));
    if (name == key) return std::string(trimmed(value));
    header.remove_prefix(value.size());
  }
  return "";
}

[[noreturn]] void refuse_form() {
  throw Refusal(Status::bad_request, "the form is damaged or cut short");
}

Form::Part part_of(std::string_view bytes) {
  const std::size_t head_end = bytes.substr(0, longest_part_head).find("\r\n\r\n");
  if (head_end == std::string::npos) refuse_form();
  const std::size_t start = lower_case(bytes.substr(0, head_end)).find("\r\ncontent-disposition:");
  if (start == std::string::npos) refuse_form();
  const std::string_view header = bytes.substr(start, bytes.find("\r\n", start + 2) - start);
  return {header_parameter(header, "name"), header_parameter(header, "filename"),
          bytes.substr(head_end + 4)};
}

}  // namespace

Form::Form(std::string_view content_type, std::string_view body) {
  if (!lower_case(content_type).starts_with("multipart/form-data"))
    throw Refusal(Status::wrong_media, "send a form, as multipart/form-data");
  const std::string mark = "\r\n--" + header_parameter(content_type, "boundary");
  // Unlike find, memmem takes linear time on any input.
  const auto take_until = [&](std::string_view end) {
    const void* found = memmem(body.data(), body.size(), end.data(), end.size());
    if (found == nullptr) refuse_form();
    const std::string_view taken(body.data(), static_cast<const char*>(found));
    body.remove_prefix(taken.size() + end.size());
    return taken;
  };
  if (mark.size() == 4 || body.empty()) refuse_form();
  for (take_until(std::string_view(mark).substr(2)); !body.starts_with("--");) {
    if (parts_.size() == most_parts)
      throw Refusal(Status::too_large, fmt::format("a form may have {} parts", most_parts));
    parts_.push_back(part_of(take_until(mark)));
  }
}

std::vector<Form::Part> Form::all(std::string_view name) const {
  std::vector<Part> found;
  std::ranges::copy_if(parts_, std::back_inserter(found), [&](const Part& part) {
    return part.name == name && !(part.content.empty() && part.filename.empty());
  });
  return found;
}

Form::Part Form::at(std::string_view name) const {
  const std::vector<Part> found = all(name);
  if (found.size() == 1) return found.front();
  throw Refusal(Status::bad_request, fmt::format("the form needs one part '{}'", name));
}

std::vector<std::string> Form::texts(std::string_view name) const {
  std::vector<std::string> found;
  for (const Part& part : all(name)) {
    if (part.content.size() > longest_field)
      throw Refusal(Status::too_large, fmt::format("'{}' may have {} bytes", name, longest_field));
    found.emplace_back(part.content);
  }
  return found;
}

std::string Form::text(std::string_view name, const std::string& otherwise) const {
  return has(name) ? texts(at(name).name).front() : otherwise;
}

void Form::save_data(const std::filesystem::path& folder) const {
  std::filesystem::create_directories(folder);
  for (const Part& part : all("data")) {
    if (!is_data_name(part.filename))
      throw Refusal(Status::bad_request,
                    fmt::format("a data file cannot be named '{}'; give it a name without a folder "
                                "that ends in one of {}",
                                part.filename, fmt::join(data_extensions, " ")));
    if (std::filesystem::exists(folder / part.filename))
      throw Refusal(Status::bad_request,
                    fmt::format("two files are named '{}'; rename one", part.filename));
    write_text(folder / part.filename, part.content);
  }
}

bool is_data_name(const std::string& name) {
  constexpr std::size_t longest = 200;
  const auto is_odd = [](unsigned char letter) {
    return letter < ' ' || letter == '/' || letter == '\\' || letter == ':';
  };
  return name.size() <= longest && !name.starts_with('.') && std::ranges::none_of(name, is_odd) &&
         std::ranges::count(data_extensions,
                            lower_case(std::filesystem::path(name).extension().string())) > 0;
}

}  // namespace terrane::serve
