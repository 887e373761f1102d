#include "io/gis/indirect_inputs.hpp"

#include <cpl_minixml.h>

#include <vector>

#include "io/gis/gdal.hpp"
#include "io/text/archive.hpp"
#include "io/text/confinement.hpp"
#include "io/text/text.hpp"

namespace terrane {
namespace {

namespace fs = std::filesystem;

/// The file in one of GDAL's names, such as NETCDF:"rain.nc":pr or /vsizip/tiles.zip/a.tif.
fs::path file_in_name(std::string name) {
  if (const std::size_t quote = name.find(":\""); quote != std::string::npos) {
    name = name.substr(quote + 2, name.find('"', quote + 2) - quote - 2);
  } else if (name.starts_with("NETCDF:") || name.starts_with("HDF5:")) {
    name = name.substr(name.find(':') + 1);
    name = name.substr(0, name.find(':'));
  }
  for (const std::string_view prefix : {"vrt://", "/vsizip/", "/vsigzip/"}) {
    if (name.starts_with(prefix)) name = name.substr(prefix.size(), name.find('?') - prefix.size());
  }
  std::erase_if(name, [](char letter) { return letter == '{' || letter == '}'; });
  return name;
}

/// GDAL's own list of a virtual dataset's files leaves out those with names as above.
void add_sources(const CPLXMLNode* node, const fs::path& folder, std::vector<fs::path>& files) {
  for (; node != nullptr; node = node->psNext) {
    if (node->eType != CXT_Element) continue;
    const std::string tag = lower_case(node->pszValue);
    if (tag == "sourcefilename" || tag == "sourcedataset" || tag == "srcdatasource") {
      const bool is_relative = CPLTestBool(CPLGetXMLValue(node, "relativeToVRT", "0"));
      files.push_back((is_relative ? folder : "") / file_in_name(CPLGetXMLValue(node, "", "")));
    }
    if (tag != "overview") add_sources(node->psChild, folder, files);
  }
}

std::vector<fs::path> read_with(const fs::path& input) {
  std::vector<fs::path> files;
  std::error_code ignored;
  if (fs::is_directory(input, ignored)) {
    for (const fs::directory_entry& entry : fs::directory_iterator(input, ignored)) {
      if (entry.is_directory()) files.push_back(entry.path());
    }
    return files;
  }
  const std::string extension = lower_case(input.extension().string());
  const fs::path unpacked = extension == ".gz" ? input.parent_path() / input.stem() : input;
  if (std::ranges::count(std::array{".yaml", ".yml", ".json", ".xml", ".csv", ".zip", ".nc"},
                         extension) > 0)
    return files;
  for (const char* side : {".prj", ".PRJ", ".tfw", ".TFW", ".pgw", ".jgw", ".blw", ".wld", ".hdr",
                           ".dbf", ".DBF", ".shx", ".SHX", ".cpg"})
    files.push_back(fs::path(unpacked).replace_extension(side));
  files.push_back(fs::path(input) += ".msk");
  if (extension != ".gz" && head_of(input).find("VRTData") != std::string::npos) {
    start_gdal();
    const CPLXMLTreeCloser tree(CPLParseXMLFile(input.c_str()));
    add_sources(tree.get(), input.parent_path(), files);
  }
  return files;
}

}  // namespace

std::set<fs::path> indirect_inputs(const std::set<fs::path>& inputs) {
  std::set<fs::path> found;
  for (std::vector<fs::path> waiting(inputs.begin(), inputs.end()); !waiting.empty();) {
    const fs::path input = waiting.back();
    waiting.pop_back();
    for (const fs::path& named : read_with(input)) {
      const fs::path file = archive_of(named).value_or(named).lexically_normal();
      if (!exists_here(file) || inputs.contains(file) || !found.insert(file).second) continue;
      if (!fs::is_directory(file)) waiting.push_back(file);
    }
  }
  return found;
}

}  // namespace terrane
