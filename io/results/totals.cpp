#include "io/results/totals.hpp"

#include <fmt/format.h>

#include <cstring>

#include "core/base/random.hpp"
#include "core/base/variable.hpp"
#include "io/results/columns.hpp"
#include "io/tables/table.hpp"

namespace terrane {

namespace {

void pass_letter(FileMark& mark, char letter) {
  mark = {mark.count + 1, scramble(mark.checksum + static_cast<unsigned char>(letter))};
}

}  // namespace

TotalsWriter::TotalsWriter(std::filesystem::path file, FileMark from)
    : file_(std::move(file)), mark_(from) {
  if (from.count > 0) std::filesystem::resize_file(file_, from.count);
  stream_.open(file_, from.count > 0 ? std::ios::app : std::ios::trunc);
  if (from.count == 0) write("time,total,zone,value\n");
  flush();
}

bool TotalsWriter::holds(const std::filesystem::path& file, FileMark wanted) {
  std::ifstream stream(file);
  FileMark found;
  for (char letter = 0; found.count < wanted.count && stream.get(letter);)
    pass_letter(found, letter);
  return found == wanted;
}

void TotalsWriter::write(std::string_view text) {
  for (const char letter : text) pass_letter(mark_, letter);
  stream_ << text;
}

void TotalsWriter::add(double seconds, const std::string& total, const std::string& zone,
                       double value) {
  write(fmt::format("{},{},{},{}\n", seconds, csv_field(total), csv_field(zone), value));
}

void TotalsWriter::flush() {
  if (!stream_.flush())
    throw std::runtime_error(
        fmt::format("cannot write {}: {}", file_.string(), std::strerror(errno)));
}

std::vector<TotalSeries> read_totals(const std::filesystem::path& file) {
  const Table table(file, "total", {});
  const std::array columns{table.column("time"), table.column("total"), table.column("zone"),
                           table.column("value")};
  std::vector<TotalSeries> series;
  std::map<std::pair<std::string, std::string>, std::size_t> places;
  for (const Table::Row& row : table.rows()) {
    const auto [place, is_new] = places.try_emplace(
        {std::string(row[columns[1]]), std::string(row[columns[2]])}, series.size());
    if (is_new) series.push_back({place->first.first, place->first.second, {}});
    series[place->second].points.emplace_back(Table::number(row[columns[0]]).value_or(no_value),
                                              Table::number(row[columns[3]]).value_or(no_value));
  }
  return series;
}

}  // namespace terrane
