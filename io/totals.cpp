#include "io/totals.hpp"

#include <fmt/format.h>

#include <cstring>

#include "core/variable.hpp"
#include "io/columns.hpp"
#include "io/table.hpp"

namespace terrane {

TotalsWriter::TotalsWriter(std::filesystem::path file)
    : file_(std::move(file)), stream_(file_, std::ios::binary) {
  stream_ << "time,total,zone,value\n";
  flush();
}

void TotalsWriter::add(double seconds, const std::string& total, const std::string& zone,
                       double value) {
  stream_ << fmt::format("{},{},{},{}\n", seconds, csv_field(total), csv_field(zone), value);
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
