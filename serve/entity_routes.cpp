#include <fmt/format.h>

#include "io/metadata/metadata_file.hpp"
#include "io/text/date_time.hpp"
#include "io/text/encoding.hpp"
#include "io/text/json.hpp"
#include "io/text/text.hpp"
#include "io/workflow/workflow.hpp"
#include "serve/routes.hpp"

namespace terrane::serve {
namespace {

/// Saves the parts that a form has into a draft, and checks them.
using Publish = void (*)(const Service&, const Form&, const Draft&);

struct EntityKind {
  std::string name;
  std::vector<std::string> required;
  Publish publish;
};

void publish_source(const Service& service, const Form::Part& part, const Draft& draft) {
  const Draft work(service.store.scratch());
  const fs::path file = work / (part.filename.ends_with(".xml") ? "model.xml" : "model.yaml");
  write_text(file, part.content);
  Worker worker(service.options, work.folder());
  worker.terrane({"check", file});
  write_text(draft / "model.json", worker.terrane({"models", file, "--json"}));
  // Scenarios name it by this.
  const std::string described = worker.terrane({"models", file});
  const std::string name = described.substr(0, described.find(':'));
  share_file(file,
             draft / ((is_data_name(name + ".yaml") ? name : "model") + file.extension().string()));
}

void publish_model(const Service& service, const Form& form, const Draft& draft) {
  if (!form.has("model")) return;
  const Form::Part part = form.at("model");
  const std::string extension = lower_case(fs::path(part.filename).extension().string());
  const bool is_json =
      extension == ".json" || (extension.empty() && trimmed(part.content).starts_with('{'));
  if (!is_json) return publish_source(service, part, draft);
  Problems problems;
  read_metadata(json_object_in(form, "model", "model.json"), problems);
  problems.raise();
  write_text(draft / "model.json", part.content);
}

void publish_workflow(const Service&, const Form& form, const Draft& draft) {
  form.save_data(draft / "data");
  if (!form.has("workflow")) return;
  const Node root = json_object_in(form, "workflow", "workflow.json");
  Problems problems;
  for (const fs::path& file : gis::Workflow(root, "", problems).files()) {
    if (!is_data_name(file.lexically_normal()))
      problems.add(root.where, fmt::format("'{}' cannot be one of the workflow's own data files",
                                           file.string()));
  }
  problems.raise();
  write_text(draft / "workflow.json", form.at("workflow").content);
}

void publish_visualization(const Service&, const Form& form, const Draft& draft) {
  if (form.has("visualization")) json_object_in(form, "visualization", "visualization.json");
  for (const fs::path name : {"visualization.json", "structure.json", "messages.log"}) {
    if (form.has(name.stem().string()))
      write_text(draft / name, form.at(name.stem().string()).content);
  }
  form.save_data(draft.folder());
}

/// Other forms of a log are kept as they are, though the viewer cannot show them.
void check_log(const Draft& draft) {
  if (!fs::exists(draft / "structure.json")) return;
  const Json structure = load_json(draft / "structure.json");
  if (structure.contains("message_types") &&
      !(structure.contains("formalism") && structure["formalism"] == "Cell-DEVS"))
    MessageLog(draft / "structure.json", draft / "messages.log").frames();
}

void add_readers(Site& site, const Service& service, const std::string& kind) {
  const std::string base = "/api/" + kind;
  site.form_page(base, kind + "s");
  site.route("GET", base + "/list", [service, kind](Call& call) {
    if (call.show_page(kind + "s")) return;
    call.attach_as(kind + "s.json");
    call.answer(service.store.list(kind));
  });
  site.route("GET", base + "/{uuid}", [service, kind](Call& call) {
    const Json entity = service.store.entity(kind, call.slots["uuid"]);
    if (!call.show_page(kind + "s/" + call.slots["uuid"])) call.answer(entity);
  });
  site.route("GET", base + "/{uuid}/file", [service, kind](Call& call) {
    const Draft copy(service.store.scratch());
    service.store.check_out(kind, call.slots["uuid"], copy.folder());
    const std::string name = kind + (kind == "visualization" ? ".zip" : ".json");
    if (kind == "visualization") write_zip(files_in(copy.folder()), copy / name);
    call.send(copy / name, name);
  });
}

void add_writers(Site& site, const Service& service, const EntityKind& kind) {
  const std::string base = "/api/" + kind.name;
  site.route("POST", base, [service, kind](Call& call) {
    for (const std::string& part : kind.required) call.form.at(part);
    const Draft draft(service.store.scratch());
    kind.publish(service, call.form, draft);
    check_log(draft);
    Json fields = fields_in(call.form);
    fields.emplace("name", fs::path(call.form.at(kind.name).filename).stem());
    call.answer(service.store.add(kind.name, draft, fields));
  });
  site.route("PUT", base + "/{uuid}", [service, kind](Call& call) {
    const std::string& uuid = call.slots["uuid"];
    Json fields = fields_in(call.form);
    if (call.form.has("created")) {
      const std::optional<DateTime> date = parse_date_time(call.form.text("created"));
      if (!date) throw Refusal(Status::bad_request, "'created' is a date, such as 2024-07-01");
      fields["created"] = format_date_time(*date).substr(0, 10);
    }
    call.answer(service.store.replace(kind.name, uuid, fields, [&](const Draft& draft) {
      kind.publish(service, call.form, draft);
      // A new source takes the place of the old one, whatever its name.
      if (kind.name != "model" || files_in(draft.folder()).size() < 2)
        service.store.check_out(kind.name, uuid, draft.folder());
      check_log(draft);
    }));
  });
  site.route("DELETE", base + "/{uuid}", [service, kind](Call& call) {
    service.store.remove(kind.name, call.slots["uuid"]);
    call.answer_status(200, fmt::format("the {} was deleted", kind.name));
  });
}

}  // namespace

Json fields_in(const Form& form) {
  Json fields = Json::object();
  for (const char* key : {"name", "description"}) {
    if (form.has(key)) fields[key] = form.text(key);
  }
  return fields;
}

Node json_object_in(const Form& form, const std::string& part, const std::string& file) {
  const std::string_view bytes = form.at(part).content;
  if (bytes.size() > largest_yaml_file)
    throw Refusal(Status::too_large,
                  fmt::format("'{}' may have {} MB", part, largest_yaml_file >> megabyte_bits));
  Node root = parse_json(plain_text(std::string(bytes), {file}), file);
  if (!root.is_map()) throw InputError(Location{file}, "this must be a JSON object");
  return root;
}

void add_entity_routes(Site& site, const Service& service) {
  for (const EntityKind& kind :
       {EntityKind{"model", {"model"}, publish_model},
        EntityKind{"workflow", {"workflow"}, publish_workflow},
        EntityKind{
            "visualization", {"visualization", "structure", "messages"}, publish_visualization}}) {
    add_readers(site, service, kind.name);
    add_writers(site, service, kind);
  }
}

}  // namespace terrane::serve
