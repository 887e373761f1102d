#include "io/cf/classic_format.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

namespace terrane::cf {
namespace {

/// Walks a header by the netCDF file format specification. Sizes are doubles, which cannot
/// overflow, and whatever lies past the end reads as 0.
class ClassicHeader {
 public:
  explicit ClassicHeader(std::string_view bytes)
      : rest_(bytes.substr(4)),
        count_size_(bytes[3] == 5 ? 8 : 4),
        offset_size_(bytes[3] == 1 ? 4 : 8) {}

  /// Where the last value of the file ends.
  double end_of_data() {
    double records = number(count_size_);
    // A file that is being streamed does not know.
    if (records == std::ldexp(1, 8 * count_size_) - 1) records = 0;
    std::vector<double> dimensions;
    for_each_entry([&] { dimensions.push_back(number(count_size_)); });
    skip_attributes();
    double end = 0;
    double end_of_first_record = 0;
    std::vector<double> record_parts;
    for_each_entry([&] {
      double size = 1;
      bool has_records = false;
      for (double left = number(count_size_); left > 0 && !rest_.empty(); --left) {
        const double id = number(count_size_);
        const double length = id < static_cast<double>(dimensions.size())
                                  ? dimensions[static_cast<std::size_t>(id)]
                                  : 1;
        has_records = has_records || length == 0;
        size *= std::max(1.0, length);
      }
      skip_attributes();
      size *= size_of_type();
      number(count_size_);
      double& latest = has_records ? end_of_first_record : end;
      latest = std::max(latest, number(offset_size_) + size);
      if (has_records) record_parts.push_back(size);
    });
    double record_size = 0;
    for (const double size : record_parts)
      record_size += record_parts.size() > 1 ? padded(size) : size;
    return records > 0 ? std::max(end, end_of_first_record + (records - 1) * record_size) : end;
  }

 private:
  static double padded(double size) { return 4 * std::ceil(size / 4); }

  void skip(double size) {
    rest_.remove_prefix(
        static_cast<std::size_t>(std::min(size, static_cast<double>(rest_.size()))));
  }

  double number(int size) {
    double value = 0;
    for (const unsigned char byte : rest_.substr(0, size)) value = 256 * value + byte;
    skip(size);
    return value;
  }

  double size_of_type() {
    constexpr std::array sizes{0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
    const double type = number(4);
    return type < sizes.size() ? sizes[static_cast<std::size_t>(type)] : 0;
  }

  /// A list has a tag and a count, and each entry starts with its name.
  void for_each_entry(const auto& read) {
    skip(4);
    for (double left = number(count_size_); left > 0 && !rest_.empty(); --left) {
      skip(padded(number(count_size_)));
      read();
    }
  }

  void skip_attributes() {
    for_each_entry([&] {
      const double size = size_of_type();
      skip(padded(size * number(count_size_)));
    });
  }

  std::string_view rest_;
  int count_size_;
  int offset_size_;
};

}  // namespace

bool is_cut_short(std::string_view bytes) {
  return bytes.size() > 4 && bytes.starts_with("CDF") &&
         ClassicHeader(bytes).end_of_data() > static_cast<double>(bytes.size());
}

}  // namespace terrane::cf
