#include "lang/codegen/native.hpp"

#include <dlfcn.h>
#include <elf.h>
#include <fmt/format.h>

#include <fstream>

#include "io/text/file_lock.hpp"
#include "io/text/text.hpp"
#include "lang/codegen/compiler.hpp"
#include "lang/codegen/generator.hpp"

namespace terrane::lang {
namespace {

/// The loader would crash on a library that is cut short.
bool is_whole_library(const std::filesystem::path& file) {
  Elf64_Ehdr header{};
  std::error_code ignored;
  return std::ifstream(file, std::ios::binary)
             .read(reinterpret_cast<char*>(&header), sizeof header) &&
         header.e_shoff + std::uint64_t{header.e_shnum} * header.e_shentsize <=
             std::filesystem::file_size(file, ignored);
}

void* open_library(const std::filesystem::path& file) {
  return is_whole_library(file)
             ? dlopen(std::filesystem::absolute(file).c_str(), RTLD_NOW | RTLD_LOCAL)
             : nullptr;
}

std::string loader_reason() {
  const char* reason = dlerror();
  return reason != nullptr ? reason : "it is not a whole shared library";
}

std::optional<NativeCode> cached(const std::filesystem::path& library) {
  void* handle = open_library(library);
  void* symbol = handle != nullptr ? dlsym(handle, kernel_symbol) : nullptr;
  if (symbol == nullptr) return std::nullopt;
  return NativeCode{library, static_cast<const KernelMaker*>(symbol)};
}

}  // namespace

NativeCode native_code(const std::string& source) {
  const std::string key = hash_text(interface_hash() + source);
  if (const auto found = cached(cache_folder() / (key + ".so"))) return *found;

  const std::filesystem::path folder = writable_cache_folder();
  const std::filesystem::path library = folder / (key + ".so");
  // Spares the others the work.
  const FileLock turn(folder / (key + ".lock"));
  if (const auto found = cached(library)) return *found;
  const std::filesystem::path file = folder / (key + ".cpp");
  write_text(file, source);
  const std::optional<std::string> complaint = compile(file, library, false);
  if (const auto found = complaint ? std::nullopt : cached(library)) return *found;
  constexpr std::size_t longest_quoted = 2000;
  throw CompileFailure(fmt::format(
      "{} did not compile; it needs g++ 12 or later, which TERRANE_CXX can name:\n{}",
      file.string(), (complaint ? *complaint : loader_reason()).substr(0, longest_quoted)));
}

const CellModel& load_plugin(const std::filesystem::path& file, const Location& named_at) {
  require_file(file, named_at);
  const auto refuse = [&](const std::string& why) {
    return InputError(named_at, fmt::format("cannot load {}: {}; make it with 'terrane build'",
                                            file.string(), why));
  };
  void* handle = open_library(file);
  if (handle == nullptr) throw refuse(loader_reason());
  const auto interface = reinterpret_cast<const char* (*)()>(dlsym(handle, "terrane_interface"));
  const auto model = reinterpret_cast<const CellModel* (*)()>(dlsym(handle, "terrane_model"));
  if (interface == nullptr || model == nullptr)
    throw refuse("it does not include <terrane/plugin.hpp> and define terrane_model");
  if (interface() != interface_hash()) throw refuse("it was built for another version of Terrane");
  return *model();
}

void build_plugin(const std::filesystem::path& source, const std::filesystem::path& library) {
  require_file(source, {});
  if (const auto complaint = compile(source, library, true)) throw InputError(*complaint);
  load_plugin(library, {source.string()});
}

}  // namespace terrane::lang
