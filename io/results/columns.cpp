#include "io/results/columns.hpp"

#include <fmt/format.h>

#include <bit>
#include <fstream>
#include <nlohmann/json.hpp>

#include "core/base/error.hpp"
#include "core/base/random.hpp"
#include "io/results/hdf5.hpp"
#include "io/text/text.hpp"

namespace terrane {
namespace {

hid_t type_of(const Column& column) {
  return column.is_real ? H5T_NATIVE_DOUBLE : H5T_NATIVE_INT64;
}

}  // namespace

struct ColumnWriter::File {
  World world;
  std::filesystem::path path;
  std::vector<Column> columns;
  hdf5::Id id{};
  std::vector<hdf5::Id> datasets{};
  hsize_t size = 0;
  std::uint64_t checksum = 0;  ///< This rank's part.

  void or_abort(const std::function<void()>& work) const {
    try {
      work();
    } catch (const std::exception& error) {
      world.abort(fmt::format("{}: cannot write it: {}", path.string(), error.what()));
    }
  }
};

ColumnWriter::ColumnWriter(World world, const std::filesystem::path& file,
                           const std::vector<Column>& columns, std::string_view structure)
    : file_(std::make_unique<File>(File{std::move(world), file, columns})) {
  using hdf5::check;
  file_->or_abort([&] {
    file_->id = hdf5::create_parallel(file, file_->world.communicator());
    hdf5::write_attribute(file_->id, "terrane_format", H5T_NATIVE_INT, &columns_format);
    const hdf5::Id options(H5Pcreate(H5P_DATASET_CREATE));
    const hsize_t chunk = 1 << 13;
    check(H5Pset_chunk(options, 1, &chunk));
    check(H5Pset_obj_track_times(options, false));
    check(H5Pset_fill_time(options, H5D_FILL_TIME_NEVER));
    std::vector<std::string> names;
    for (const Column& column : columns) {
      names.push_back(column.name);
      const hdf5::Id& dataset = file_->datasets.emplace_back(
          H5Dcreate2(file_->id, column.name.c_str(), type_of(column),
                     hdf5::simple_space({0}, {H5S_UNLIMITED}), H5P_DEFAULT, options, H5P_DEFAULT));
      if (!column.labels.empty())
        hdf5::write_attribute(dataset, "labels", nlohmann::json(column.labels).dump());
    }
    hdf5::write_attribute(file_->id, "columns", nlohmann::json(names).dump());
    if (!structure.empty()) {
      hdf5::write_stretch(
          hdf5::create_list(file_->id, "structure", H5T_NATIVE_UCHAR, structure.size()),
          H5T_NATIVE_UCHAR, 0, file_->world.is_root() ? structure.size() : 0, structure.data());
    }
    check(H5Fflush(file_->id, H5F_SCOPE_GLOBAL));
  });
}

ColumnWriter::~ColumnWriter() = default;

void ColumnWriter::append(std::span<const std::uint64_t> rows) {
  using hdf5::check;
  const std::size_t width = file_->columns.size();
  const auto count = static_cast<std::int64_t>(rows.size() / width);
  const hsize_t first = file_->size + file_->world.sum_before(count);
  const std::int64_t added = file_->world.sum(count);
  if (added == 0) return;
  file_->size += added;
  for (std::size_t k = 0; k < rows.size(); ++k)
    file_->checksum += scramble(rows[k] + scramble(first * width + k));
  file_->or_abort([&] {
    std::vector<std::uint64_t> words(count);
    for (std::size_t column = 0; column < width; ++column) {
      for (std::int64_t k = 0; k < count; ++k) words[k] = rows[k * width + column];
      const hid_t dataset = file_->datasets[column];
      check(H5Dset_extent(dataset, &file_->size));
      hdf5::write_stretch(dataset, type_of(file_->columns[column]), first, count, words.data());
    }
    check(H5Fflush(file_->id, H5F_SCOPE_GLOBAL));
  });
}

FileMark ColumnWriter::mark() const {
  return {static_cast<std::int64_t>(file_->size), file_->world.sum(file_->checksum)};
}

bool ColumnWriter::copy_rows(const std::filesystem::path& earlier, FileMark wanted) {
  constexpr std::int64_t batch = 1 << 16;
  const World& world = file_->world;
  std::optional<ColumnReader> reader;
  for (std::int64_t done = 0; done < wanted.count; done += batch * world.size()) {
    std::vector<std::uint64_t> rows;
    try {
      world.together([&] {
        if (!reader) reader.emplace(earlier);
        if (reader->columns() != file_->columns) throw std::runtime_error("it has other columns");
        const std::int64_t first = done + batch * world.rank();
        rows = reader->read(first, std::clamp<std::int64_t>(wanted.count - first, 0, batch));
      });
    } catch (const SharedError&) {
      return false;
    }
    append(rows);
  }
  return mark() == wanted;
}

struct ColumnReader::File {
  Location where;
  hdf5::Id id{};
  std::vector<hdf5::Id> datasets{};

  InputError damaged(const std::exception& error) const {
    return {where, fmt::format("this is not a whole table of Terrane's ({})", error.what())};
  }
};

ColumnReader::ColumnReader(const std::filesystem::path& file)
    : file_(std::make_unique<File>(File{{file.string()}})) {
  require_file(file, {});
  std::vector<double> format;
  try {
    file_->id = hdf5::open_to_read(file);
    format = hdf5::number_attribute(file_->id, "terrane_format");
    const auto names_in = [](const std::string& text) {
      return nlohmann::json::parse(text.empty() ? "[]" : text).get<std::vector<std::string>>();
    };
    size_ = std::numeric_limits<std::int64_t>::max();
    for (const std::string& name : names_in(hdf5::text_attribute(file_->id, "columns"))) {
      const hdf5::Id& dataset =
          file_->datasets.emplace_back(H5Dopen2(file_->id, name.c_str(), H5P_DEFAULT));
      columns_.push_back({name, H5Tget_class(hdf5::Id(H5Dget_type(dataset))) == H5T_FLOAT,
                          names_in(hdf5::text_attribute(dataset, "labels"))});
      size_ = std::min(size_, static_cast<std::int64_t>(hdf5::extent_of(dataset).at(0)));
    }
    if (columns_.empty() || format.empty()) throw hdf5::Failure("it lacks Terrane's attributes");
  } catch (const std::exception& error) {
    throw file_->damaged(error);
  }
  if (format[0] > columns_format)
    throw InputError(file_->where, "a newer Terrane wrote these results; upgrade to read them");
}

ColumnReader::~ColumnReader() = default;

std::string ColumnReader::structure() const {
  try {
    const hdf5::Id dataset(H5Dopen2(file_->id, "structure", H5P_DEFAULT));
    if (hdf5::extent_of(dataset).size() != 1 ||
        hdf5::extent_of(dataset)[0] > std::filesystem::file_size(file_->where.file))
      throw hdf5::Failure("its structure is damaged");
    std::string text(hdf5::extent_of(dataset)[0], ' ');
    hdf5::check(H5Dread(dataset, H5T_NATIVE_UCHAR, H5S_ALL, H5S_ALL, H5P_DEFAULT, text.data()));
    return text;
  } catch (const hdf5::Failure& error) {
    throw file_->damaged(error);
  }
}

std::vector<std::uint64_t> ColumnReader::read(std::int64_t first, std::int64_t count) const {
  std::vector<std::uint64_t> words(std::clamp<std::int64_t>(size_ - first, 0, count));
  std::vector<std::uint64_t> rows(words.size() * columns_.size());
  try {
    for (std::size_t column = 0; column < columns_.size() && !words.empty(); ++column) {
      const hid_t dataset = file_->datasets[column];
      hdf5::read_stretch(dataset, type_of(columns_[column]), first, words.size(), words.data());
      for (std::size_t k = 0; k < words.size(); ++k) rows[k * columns_.size() + column] = words[k];
    }
  } catch (const hdf5::Failure& error) {
    throw file_->damaged(error);
  }
  return rows;
}

std::vector<std::vector<std::string>> ColumnReader::read_text(std::int64_t first,
                                                              std::int64_t count) const {
  std::vector<std::vector<std::string>> rows;
  std::size_t k = 0;
  for (const std::uint64_t word : read(first, count)) {
    if (k % columns_.size() == 0) rows.emplace_back();
    const Column& column = columns_[k++ % columns_.size()];
    if (column.is_real) {
      rows.back().push_back(fmt::format("{}", std::bit_cast<double>(word)));
    } else {
      rows.back().push_back(word < column.labels.size()
                                ? csv_field(column.labels[word])
                                : std::to_string(static_cast<std::int64_t>(word)));
    }
  }
  return rows;
}

std::string csv_field(std::string_view text) {
  const bool is_formula = text.find_first_of("=+-@\t\r") == 0 && !parse_number(text);
  std::string field = (is_formula ? "'" : "") + std::string(text);
  if (field.find_first_of(",\"\n\r") == std::string::npos) return field;
  for (std::size_t at = field.find('"'); at != std::string::npos; at = field.find('"', at + 2))
    field.insert(at, 1, '"');
  return '"' + field + '"';
}

void write_csv(const ColumnReader& table, const std::filesystem::path& file) {
  write_stream(file, [&](std::ostream& stream) {
    constexpr std::int64_t batch = 1 << 14;
    std::vector<std::string> names;
    for (const Column& column : table.columns()) names.push_back(csv_field(column.name));
    stream << fmt::format("{}\n", fmt::join(names, ","));
    for (std::int64_t first = 0; first < table.size(); first += batch) {
      for (const auto& row : table.read_text(first, batch))
        stream << fmt::format("{}\n", fmt::join(row, ","));
    }
  });
}

}  // namespace terrane
