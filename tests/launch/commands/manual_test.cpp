// Follows each page of the manual in an empty folder: a block that starts with "# NAME" is saved
// under that name, and the blocks of shell commands are run.

#include <regex>
#include <sstream>

#include "tests/launch/commands/command.hpp"

namespace terrane::test {

/// Servers go to the background, on a port that is free.
constexpr const char* manual_prelude = R"sh(
set -euo pipefail
trap 'jobs -p | xargs -r kill; wait' EXIT
export no_proxy=127.0.0.1
terrane() {
  [[ $1 == serve || $1 == view ]] || { command terrane "$@"; return; }
  # The address sanitizer's shadow memory is over any limit.
  [[ $1 == view || ! -v ASAN_OPTIONS ]] || set -- "$@" --max-memory 0
  env terrane "$@" --port 0 >"$1.out" &
  until address=$(grep -so '127[0-9.:]*' "$1.out"); do kill -0 $!; sleep 0.05; done
}
)sh";

class Manual : public CommandLine, public testing::WithParamInterface<std::string> {
 protected:
  /// These build or install Terrane, as CI and tests/install do, or belong to a site.
  static bool is_run_elsewhere(const std::string& line) {
    static const std::regex commands("^(launch/|export PATH|cmake |cpack |sudo |spack |module )");
    return std::regex_search(line, commands);
  }

  std::string script_of(const std::string& page) {
    std::istringstream lines(page);
    std::string script = manual_prelude;
    for (std::string fence; std::getline(lines, fence);) {
      if (!fence.starts_with("```")) continue;
      std::string block;
      for (std::string line; std::getline(lines, line) && line != "```";)
        block += fence == "```sh" && is_run_elsewhere(line) ? "" : line + '\n';
      if (fence == "```sh")
        script += std::regex_replace(block, std::regex("127.0.0.1:8080"), "$$address");
      if (std::smatch name; std::regex_search(block, name, std::regex("^# (\\w+\\.yaml)\n"))) {
        write_text(folder / name.str(1), block);
        script += "terrane check " + name.str(1) + '\n';
      }
    }
    return script;
  }

 public:
  static std::vector<std::string> pages() {
    std::vector<std::string> found{"README.md"};
    for (const auto& entry : std::filesystem::directory_iterator(source_folder() / "docs")) {
      if (entry.path().extension() == ".md") found.push_back("docs" / entry.path().filename());
    }
    return found;
  }
};

TEST_P(Manual, ItsCommandsRunAndItsLinksLead) {
  const std::filesystem::path file = source_folder() / GetParam();
  const std::string page = read_text(file, 1 << 20);
  const std::string path = fmt::format(
      "PATH={}:{}", std::filesystem::path(terrane_command({}).front()).parent_path().string(),
      std::getenv("PATH"));
  const Outcome outcome = execute({"env", path, "bash", "-xc", script_of(page)}, folder);
  EXPECT_EQ(outcome.status, 0) << outcome.errors;
  const std::regex link(R"(\]\(([\w./-]*)(?:#([\w-]+))?\))");
  for (std::sregex_iterator found(page.begin(), page.end(), link), end; found != end; ++found) {
    const std::filesystem::path target =
        found->length(1) > 0 ? file.parent_path() / found->str(1) : file;
    ASSERT_TRUE(std::filesystem::exists(target)) << target;
    if (found->length(2) == 0) continue;
    const std::string heading =
        "# " + std::regex_replace(found->str(2), std::regex("-"), "[ ,:-]+") + "\n";
    EXPECT_TRUE(std::regex_search(lower_case(read_text(target, 1 << 20)), std::regex(heading)))
        << found->str();
  }
}

INSTANTIATE_TEST_SUITE_P(Pages, Manual, testing::ValuesIn(Manual::pages()));

TEST_F(CommandLine, TheManPageHasEveryCommand) {
  const std::string help = terrane({"--help"}).out;
  const std::string listed = help.substr(help.find("Subcommands:"));
  const std::string page = read_text(source_folder() / "docs/terrane.1", 1 << 20);
  const std::regex command("\n  (\\w+) ");
  int count = 0;
  for (std::sregex_iterator found(listed.begin(), listed.end(), command), end; found != end;
       ++found, ++count)
    EXPECT_THAT(page, HasSubstr(".BI " + found->str(1) + ' '));
  EXPECT_GT(count, 0);
}

TEST_F(CommandLine, AnExampleStandsAloneAndOverwritesNothing) {
  ASSERT_EQ(terrane({"example", "erosion", "my place"}).status, 0);
  EXPECT_EQ(terrane({"check", "my place/example.yaml"}).status, 0);
  write_text(folder / "my place/example.yaml", "mine");
  EXPECT_EQ(terrane({"example", "erosion", "my place"}).status, 2);
  EXPECT_EQ(read_text(folder / "my place/example.yaml", 100), "mine");
  EXPECT_THAT(terrane({"example", "wildfir"}).errors, HasSubstr("did you mean 'wildfire'?"));
}

}  // namespace terrane::test
