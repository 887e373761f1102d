#include "io/text/unit_spellings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <sstream>

#include "io/text/text.hpp"

namespace terrane {
namespace {

using Spellings = std::map<std::string, std::string, std::less<>>;

/// Each row has UDUNITS' spelling, and the others with spaces between them.
Spellings spellings_of(std::initializer_list<std::pair<const char*, const char*>> rows) {
  Spellings all;
  for (const auto& [right, others] : rows) {
    std::istringstream words(others);
    for (std::string word; words >> word;) all[word] = right;
  }
  return all;
}

/// Whole units, in lower case and without spaces, underscores, points and brackets.
const Spellings& whole_spellings() {
  static const Spellings all = spellings_of(
      {{"degC",
        "c °c ºc oc ℃ degc degreec degreesc celsius degcelsius degreecelsius degreescelsius "
        "centigrade degreescentigrade"},
       {"degF", "f °f ºf ℉ degf degreef degreesf fahrenheit degreefahrenheit degreesfahrenheit"},
       {"K", "k °k degk degreek degreesk kelvin kelvins degreekelvin degreeskelvin"},
       {"degree",
        "° º deg degs degree degrees degtrue degt degreetrue degreestrue degreesfromnorth "
        "degreesclockwisefromnorth azimuthdegrees compassdegrees"},
       {"percent", "% pct percent percentage %rh"},
       {"1", "fraction proportion 0-1 - ~ unitless dimensionless none numeric ratio"},
       {"mile/h", "mph milesperhour"},
       {"km/h", "km/h km/hr kph kmh kmph kmh-1"},
       {"m/s", "m/s m/sec mps ms-1 ms^-1 ms**-1"},
       {"knot", "kt kts kn knot knots"},
       {"66 ft/h", "ch/h ch/hr chains/h chains/hr chainsperhour"},
       {"m", "m gpm geopotentialmetres geopotentialmeters masl mamsl"},
       {"US_survey_foot", "ussurveyfoot ussurveyfeet surveyfoot surveyfeet footus ftus us-ft usft"},
       {"ft3/s", "cfs cubicfeetpersecond"},
       {"10 degree", "10sdeg"},
       // Loggers write all in capitals, and none of them means megametres.
       {"mm", "mm"},
       {"cm", "cm"},
       {"km", "km"},
       {"ft", "ft"},
       {"in", "in"},
       {"mm/h", "mm/h mm/hr"},
       {"mm/d", "mm/d mm/day"},
       {"mbar", "mb mbar"},
       {"inch_Hg", "inhg inchesofmercury"},
       {"W/m2", "w/m2 wm-2 wm^-2 w/sqm"},
       {"kg/m2", "kgm-2"},
       {"kg/m2/s", "kgm-2s-1 kg/m2s"}});
  return all;
}

/// Single words within a product or a quotient, in lower case.
const Spellings& word_spellings() {
  static const Spellings all = spellings_of({{"h", "hr hrs"},
                                             {"min", "mn mins"},
                                             {"s", "secs"},
                                             {"d", "dy"},
                                             {"y", "yr year years annum"},
                                             {"(y/12)", "mo mon month months"},
                                             {"(5 d)", "pentad"},
                                             {"(10 d)", "dekad"},
                                             {"mbar", "mb"},
                                             {"hPa", "hpa"},
                                             {"kPa", "kpa"},
                                             {"ha", "hectare"},
                                             {"acre", "ac"}});
  return all;
}

std::string without_brackets(std::string_view text) {
  text = trimmed(text);
  const bool is_enclosed = (text.starts_with('[') && text.find(']') == text.size() - 1) ||
                           (text.starts_with('(') && text.find(')') == text.size() - 1);
  return std::string(is_enclosed ? trimmed(text.substr(1, text.size() - 2)) : text);
}

/// "m of water equivalent" is a length, and "mm H2O/s" a speed.
void drop_qualifiers(std::string& text) {
  for (const std::string_view words : {" of water equivalent", " water equivalent", " of water"}) {
    const std::size_t at = lower_case(text).find(words);
    if (at != std::string::npos) text.erase(at, words.size());
  }
  if (const std::size_t at = text.find(" H2O/"); at != std::string::npos) text.erase(at, 4);
}

std::string with_known_words(const std::string& text) {
  const auto is_letter = [](char letter) {
    return std::isalpha(static_cast<unsigned char>(letter)) != 0 || letter == '_';
  };
  std::string respelled;
  for (auto at = text.begin(); at != text.end();) {
    const auto stop = is_letter(*at) ? std::find_if_not(at, text.end(), is_letter) : at + 1;
    const std::string word(at, stop);
    const auto found = word_spellings().find(lower_case(word));
    // A lone capital, or one in front, may be a prefix: Mb is not mb.
    const bool is_meant = found != word_spellings().end() && (word.size() > 2 || word[0] != 'M');
    respelled += is_meant ? found->second : word;
    at = stop;
  }
  return respelled;
}

}  // namespace

std::string spelled_for_udunits(std::string_view units) {
  std::string text = without_brackets(units);
  drop_qualifiers(text);
  // Products that store whole numbers say by what they multiplied: "Meters x 10", "degC*10".
  for (const std::string_view sign : {" x ", " x", "*"}) {
    const std::size_t times = text.rfind(sign);
    if (times == std::string::npos || times == 0 || text[times - 1] == '*') continue;
    const double factor = parse_number(trimmed(text.substr(times + sign.size()))).value_or(0);
    if (factor >= 10)
      return fmt::format("{} {}", 1 / factor, spelled_for_udunits(text.substr(0, times)));
  }
  std::string key = lower_case(text);
  std::erase_if(key, [](char letter) { return std::string_view(" _.()").find(letter) < 5; });
  const auto found = whole_spellings().find(key);
  if (found != whole_spellings().end()) return found->second;
  // As in "0.1 degrees Celsius".
  if (const std::size_t space = text.find(' ');
      space < text.size() && parse_number(text.substr(0, space)))
    return text.substr(0, space + 1) + spelled_for_udunits(text.substr(space + 1));
  return with_known_words(text);
}

}  // namespace terrane
