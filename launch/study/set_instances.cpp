#include "launch/study/set_instances.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "io/tables/value_column.hpp"
#include "io/text/text.hpp"
#include "io/vector/attribute_table.hpp"
#include "lang/program/atomic_reader.hpp"
#include "launch/system/machine.hpp"

namespace terrane {
namespace {

/// A plain value, a record or a list.
struct AtomicParameter {
  Holder holder;
  std::size_t place = 0;  ///< Of its first word, or among the lists.
  std::optional<std::vector<Word>> value{};

  bool is_list() const { return holder.capacity > 0; }
  bool is_plain() const { return !is_list() && holder.record.empty(); }
  bool takes_id() const {
    return holder.name == "id" && is_plain() && holder.fields[0].type == Type::text;
  }
};

std::vector<AtomicParameter> parameters_of(const ModelInfo& info) {
  std::vector<AtomicParameter> all;
  const std::vector<Word> defaults = default_words(info);
  for (std::size_t k = 0; k < info.agent.size();
       k += info.agent[k].role == Role::parameter ? all.back().holder.fields.size() : 1) {
    const Variable& variable = info.agent[k];
    if (variable.role != Role::parameter) continue;
    const auto record = std::ranges::find(
        info.record_states, variable.name.substr(0, variable.name.find('.')), &Holder::name);
    all.push_back(
        {record != info.record_states.end() ? *record : Holder{variable.name, {}, {variable}}, k});
    if (variable.traits.fallback) all.back().value = {defaults[k]};
  }
  for (std::size_t k = 0; k < info.lists.size(); ++k) {
    if (info.lists[k].role == Role::parameter)
      all.push_back({info.lists[k], k, std::vector<Word>{}});
  }
  return all;
}

class MemberReader {
 public:
  MemberReader(Part& part, NetworkFindings& findings) : part_(part), findings_(findings) {
    if (part.atomic == nullptr) return;
    parameters_ = parameters_of(part.atomic->info());
    defaults_ = default_words(part.atomic->info());
    for (const AtomicParameter& parameter : parameters_) names_.emplace_back(parameter.holder.name);
  }

  void read_shared(const std::vector<Node>& given, const Node* declared) {
    for (AtomicParameter& parameter : parameters_) {
      const Node* entry = declared != nullptr ? declared->find(parameter.holder.name) : nullptr;
      const Node* fallback = entry != nullptr && entry->is_map() ? entry->find("default") : nullptr;
      if (fallback != nullptr) parameter.value = words_of(*fallback, parameter);
    }
    for (const Node& entry : given) {
      AtomicParameter& parameter = named(entry);
      parameter.value = words_of(entry, parameter);
    }
  }

  void read_count(std::uint32_t count) {
    const bool takes_ids = std::ranges::any_of(
        parameters_, [](const AtomicParameter& one) { return one.takes_id() && !one.value; });
    if (takes_ids) make_room(count);
    for (std::uint32_t index = 0; index < (takes_ids ? count : 1); ++index)
      add(part_.is_set ? std::to_string(index) : part_.name, part_.where,
          [](std::size_t) { return nullptr; });
    part_.count = count;
  }

  void read_list(const Node& list) {
    std::set<std::string> unused;
    has_own_lists_ = true;
    for (const Node& instance : list.items()) {
      const Node* id = instance.is_scalar() ? &instance : instance.find("instance");
      if (id == nullptr) id = instance.find("id");
      for (const Node& entry : instance.children) {
        if (entry.key == "id" || entry.key == "instance" ||
            std::ranges::count(names_, entry.key) > 0 || !unused.insert(entry.key).second)
          continue;
        findings_.warnings.push_back(entry.where.say(fmt::format(
            "warning: '{}' is ignored, since it is no parameter of '{}'", entry.key, part_.name)));
      }
      part_.ids.push_back(id != nullptr ? id->text() : std::to_string(part_.ids.size()));
      add(part_.ids.back(), instance.where,
          [&](std::size_t k) { return instance.is_map() ? instance.find(names_[k]) : nullptr; });
    }
    part_.count = part_.ids.size();
  }

  void read_file(const Node& source, const std::filesystem::path& folder) {
    source.allow({"file", "layer", "id", "columns"});
    std::vector<std::string> headers = names_;
    const Node renamed = source.copy_at("columns").value_or(Node{});
    for (const Node& entry : renamed.entries())
      headers[&named(entry) - parameters_.data()] = entry.text();
    const std::string id_header = source.find("id") != nullptr ? source.at("id").text() : "id";
    std::vector known{id_header};
    known.insert(known.end(), headers.begin(), headers.end());
    const Table table =
        read_attribute_table(findings_.files.emplace_back(folder / source.at("file").text()),
                             source.text_at("layer"), known, source.where);
    const std::optional<std::size_t> ids =
        source.find("id") != nullptr ? table.column(id_header) : table.find_column(id_header);
    std::vector<std::optional<std::size_t>> columns;
    std::ranges::copy(table.warnings(), std::back_inserter(findings_.warnings));
    units_.resize(names_.size());
    for (std::size_t k = 0; k < names_.size(); ++k) {
      const bool is_named = renamed.find(names_[k]) != nullptr;
      const bool is_needed = !parameters_[k].value && !parameters_[k].takes_id();
      columns.push_back(is_named || is_needed
                            ? table.column(headers[k])
                            : (names_[k] == "id" ? ids : table.find_column(headers[k])));
      if (columns.back() && parameters_[k].holder.fields[0].type != Type::text)
        table.number_column(table.name(*columns.back()));
      if (columns.back()) note_numbers(k, table, *columns.back(), source.where);
      has_own_lists_ = has_own_lists_ || (columns.back() && parameters_[k].is_list());
    }
    if (table.rows().empty()) source.fail(fmt::format("{} has no rows", source.at("file").text()));
    Node field{.kind = Node::Kind::scalar, .where = table.where(table.rows().front())};
    for (const Table::Row& row : table.rows()) {
      field.where = table.where(row);
      if (ids && row[*ids].empty()) field.fail(fmt::format("this row has no '{}'", id_header));
      if (ids) part_.ids.emplace_back(row[*ids]);
      add(ids ? part_.ids.back() : std::to_string(&row - table.rows().data()), field.where,
          [&](std::size_t k) {
            return columns[k] ? field_for(k, row, *columns[k], field) : nullptr;
          });
    }
    part_.count = table.rows().size();
  }

 private:
  /// Finds the units of a parameter's column, and warns of a code for a missing value in it.
  void note_numbers(std::size_t k, const Table& table, std::size_t column, const Location& where) {
    const Variable& variable = parameters_[k].holder.fields[0];
    if (!parameters_[k].is_plain() || variable.type == Type::text) return;
    units_[k].emplace(table, column, variable, ValueHints{where}, findings_.warnings);
    const auto coded = std::ranges::find_if(table.rows(), [&](const Table::Row& row) {
      const double number = Table::number(row[column]).value_or(0);
      return is_nodata_code(number) && admits(variable, number);
    });
    if (coded == table.rows().end()) return;
    findings_.warnings.push_back(table.where(*coded).say(
        fmt::format("warning: column '{}' holds {}, which is read as a number; if it marks a "
                    "missing value, leave the field empty",
                    table.name(column), (*coded)[column])));
  }

  /// Members with ids of their own are spelt out on every rank, before the run can weigh them.
  void make_room(std::uint32_t count) {
    constexpr double worth_asking = 1e6;
    const double bytes =
        static_cast<double>(defaults_.size() * sizeof(Word) + sizeof(std::string)) * count;
    if (bytes > worth_asking && bytes > memory_for_each_rank()) {
      throw InputError(part_.where,
                       fmt::format("the {} members of '{}' need at least {} of memory on each "
                                   "rank, which is more than is free; lower 'count', or use fewer "
                                   "ranks on a node",
                                   count, part_.name, format_bytes(bytes)));
    }
    part_.words.reserve(defaults_.size() * count);
  }

  /// Null if the table gives no value.
  const Node* field_for(std::size_t k, const Table::Row& row, std::size_t column,
                        Node& field) const {
    const std::string_view text = row[column];
    const bool is_text = parameters_[k].holder.fields[0].type == Type::text;
    if (is_text ? text.empty() && parameters_[k].value : Table::is_missing(text)) return nullptr;
    field.key = names_[k];
    field.scalar = text;
    if (is_text) return &field;
    if (const std::optional<double> number = Table::number(text)) {
      const double value = units_[k] ? units_[k]->convert(*number, row) : *number;
      if (value != parse_number(text)) field.scalar = fmt::format("{}", value);
    }
    std::ranges::replace(field.scalar, ',', '.');
    return &field;
  }

  AtomicParameter& named(const Node& entry) {
    const auto found = std::ranges::find(names_, entry.key);
    if (found != names_.end()) return parameters_[found - names_.begin()];
    entry.fail(fmt::format("'{}' has no parameter '{}'; {}", part_.name, entry.key,
                           part_.coupled ? "those of a coupled model are set on its components"
                                         : suggestion(entry.key, names_)));
  }

  std::vector<Word> words_of(const Node& given, const AtomicParameter& parameter) {
    const auto keep = [&](std::string text) { findings_.texts.push_back(std::move(text)); };
    if (parameter.is_plain()) return {lang::read_word(given, parameter.holder.fields[0], keep)};
    return lang::read_words(given, parameter.holder, keep);
  }

  void add(const std::string& id, const Location& where,
           const std::function<const Node*(std::size_t)>& value_of) {
    if (part_.atomic == nullptr) return;
    const std::size_t first_word = part_.words.size();

    const std::size_t lists = part_.atomic->info().lists.size();
    part_.words.insert(part_.words.end(), defaults_.begin(), defaults_.end());
    part_.lists.resize(lists + (has_own_lists_ ? part_.lists.size() : 0));
    for (std::size_t k = 0; k < parameters_.size(); ++k) {
      const AtomicParameter& parameter = parameters_[k];
      const Node* given = value_of(k);
      std::optional<std::vector<Word>> words =
          given != nullptr ? words_of(*given, parameter) : parameter.value;
      if (!words && parameter.takes_id()) words = words_of(scalar_at({}, "id", id), parameter);
      if (!words)
        throw InputError(where,
                         fmt::format("'{}' needs the parameter '{}'", part_.name, names_[k]));
      if (parameter.is_list()) {
        part_.lists[part_.lists.size() - lists + parameter.place] = std::move(*words);
      } else {
        std::ranges::copy(*words, &part_.words[first_word + parameter.place]);
      }
    }
  }

  Part& part_;
  NetworkFindings& findings_;
  std::vector<AtomicParameter> parameters_;
  std::vector<std::string> names_;
  std::vector<Word> defaults_;
  std::vector<std::optional<ColumnUnits>> units_;  ///< Of the parameters that a table gives.
  bool has_own_lists_ = false;                     ///< Otherwise the members share one copy.
};

/// Finds the members of one end of a coupling by their ids, or else their numbers.
class MemberIndex {
 public:
  MemberIndex(const Coupled& within, const std::string& name, const Location& where) : name_(name) {
    const std::uint32_t number = within.find_part(name, where);
    count_ = within.count_of(number);
    is_set_ = number != Coupled::self_part && within.parts()[number].is_set;
    if (!is_set_) return;
    for (const std::string& id : within.parts()[number].ids) numbers_.emplace(id, numbers_.size());
  }

  std::uint32_t operator()(const Node& id) const {
    if (!is_set_) return 0;
    if (numbers_.empty() && count_ > 0) return id.integer(0, count_ - 1);
    const auto found = numbers_.find(id.text());
    if (found == numbers_.end())
      id.fail(fmt::format("'{}' has no member '{}' to couple", name_, id.text()));
    return found->second;
  }

 private:
  const std::string& name_;
  std::uint32_t count_ = 0;
  bool is_set_ = false;
  std::unordered_map<std::string_view, std::uint32_t> numbers_;
};

Pairing offset_pairing(const Node& node) {
  node.allow({"offset", "columns", "wrap"});
  const std::vector<Node> steps = node.at("offset").one_or_more();
  if (steps.empty() || steps.size() > 2) node.at("offset").must_be("a number, or [rows, columns]");
  Pairing pairing{Pairing::Kind::offset};
  pairing.offset.col = steps.back().integer(-most_atomics, most_atomics);
  if (steps.size() == 2) pairing.offset.row = steps.front().integer(-most_atomics, most_atomics);
  if (steps.size() == 2 || node.find("columns") != nullptr)
    pairing.columns = node.at("columns").integer(1, most_atomics);
  if (const Node* wrap = node.find("wrap")) pairing.wraps = wrap->boolean();
  return pairing;
}

}  // namespace

void read_members(Part& part, const PartDescription& description, const Node* declared,
                  const std::filesystem::path& folder, NetworkFindings& findings) {
  if (description.count && description.instances)
    description.count->fail("give 'count' or 'instances', not both");
  part.is_set = description.count || description.instances;
  MemberReader reader(part, findings);
  reader.read_shared(description.parameters, declared);
  if (!description.instances) {
    reader.read_count(description.count ? description.count->integer(0, most_atomics) : 1);
  } else if (description.instances->is_map()) {
    reader.read_file(*description.instances, folder);
  } else {
    reader.read_list(*description.instances);
  }
}

Pairing read_pairing(const CouplingDescription& coupling, const Coupled& within,
                     const std::filesystem::path& folder, NetworkFindings& findings) {
  using enum Pairing::Kind;
  if (!coupling.pairs) return {};
  const Node& node = *coupling.pairs;
  if (node.is_scalar())
    return {std::array{all, offset, addressed}[node.choice({"all", "same", "addressed"})]};
  if (node.is_map() && node.find("file") == nullptr) return offset_pairing(node);
  const MemberIndex from(within, coupling.from.part, coupling.where);
  const MemberIndex to(within, coupling.to.part, coupling.where);
  Pairing pairing{listed};
  if (!node.is_map()) {
    for (const Node& pair : node.items()) {
      if (!pair.is_list() || pair.items().size() != 2)
        pair.must_be("a list of pairs such as [a1, h1]");
      pairing.pairs.emplace_back(from(pair.items()[0]), to(pair.items()[1]));
    }
    return pairing;
  }
  node.allow({"file", "layer", "from", "to"});
  const Table table =
      read_attribute_table(findings.files.emplace_back(folder / node.at("file").text()),
                           node.text_at("layer"), {node.at("from").text()}, node.where);
  std::ranges::copy(table.warnings(), std::back_inserter(findings.warnings));
  const std::array columns{table.column(node.at("from").text()),
                           table.column(node.at("to").text())};
  for (const Table::Row& row : table.rows()) {
    const auto id = [&](std::size_t column) {
      return scalar_at({.where = table.where(row)}, table.name(column), std::string(row[column]));
    };
    if (!row[columns[0]].empty() && !row[columns[1]].empty())
      pairing.pairs.emplace_back(from(id(columns[0])), to(id(columns[1])));
  }
  return pairing;
}

}  // namespace terrane
