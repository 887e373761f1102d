#include <fmt/format.h>

#include "io/text/json.hpp"
#include "io/text/text.hpp"
#include "serve/routes.hpp"

namespace terrane::serve {
namespace {

/// Puts each published source beside a scenario, under its name and its UUID. The newest of a name
/// wins.
void offer_models(const Service& service, const fs::path& folder) {
  fs::create_directories(folder);
  const Json models = service.store.list("model");
  for (auto model = models.rbegin(); model != models.rend(); ++model) {
    const std::string uuid = model->at("uuid");
    const Draft copy(service.store.scratch());
    try {
      service.store.check_out("model", uuid, copy.folder());
    } catch (const Refusal&) {
      continue;  // It has just been deleted.
    }
    for (const fs::path& file : files_in(copy.folder())) {
      for (const fs::path& name : {file.filename(), file.stem(), fs::path(uuid)}) {
        if (file.extension() != ".json" && !fs::exists(folder / name))
          share_file(file, folder / name);
      }
    }
  }
}

std::int64_t count_in(const Form& form, const std::string& part, std::int64_t most,
                      std::int64_t otherwise) {
  if (!form.has(part)) return otherwise;
  return scalar_at({.where = {"the form"}}, part, form.text(part)).integer(1, most);
}

/// Returns the name of the scenario, or "" for a workflow.
std::string gather_files(const Service& service, const Form& form, const Draft& draft) {
  const fs::path in = draft / "in";
  form.save_data(in);
  if (form.has("workflow")) {
    service.store.check_out("workflow", form.text("workflow"), in);
    share_files(in / "data", in);
    return "";
  }
  if (form.has("example")) {
    share_files(example_folder(service.options, form.text("example")), in);
    return fs::exists(in / "workflow.json") ? "" : "example.yaml";
  }
  const Form::Part config = form.at("config");
  std::string name = config.filename;
  if (!is_data_name(name) || fs::exists(in / name))
    name = trimmed(config.content).starts_with('{') ? "scenario.json" : "scenario.yaml";
  write_text(in / name, config.content);
  return name;
}

Order prepare(const Service& service, const Form& form, const Draft& draft) {
  constexpr std::int64_t most_steps = 1'000'000'000;
  const int ranks = service.options.limits.ranks;
  Order order;
  order.config = gather_files(service, form, draft);
  order.duration = form.text("duration");
  order.steps = count_in(form, "iterations", most_steps, 0);
  order.ranks = static_cast<int>(count_in(form, "ranks", ranks, ranks));
  order.overrides = form.texts("set");
  offer_models(service, draft / "in");
  if (!order.config.empty()) return order;
  offer_models(service, draft / "made");
  const fs::path experiment = draft / "in" / experiment_name;
  if (!form.has("params") && fs::exists(draft / "in/experiment.json")) {
    share_file(draft / "in/experiment.json", experiment);
  } else {
    write_text(experiment,
               form.has("params") ? to_json(json_object_in(form, "params", "params")) : "{}");
  }
  return order;
}

void send_zip(const Service& service, const Call& call, const std::vector<fs::path>& files,
              const std::string& name) {
  const Draft draft(service.store.scratch());
  write_zip(files, draft / name);
  call.send(draft / name, name);
}

void execute_workflow(const Service& service, Call& call) {
  const Draft draft(service.store.scratch());
  call.form.add({"workflow", "", call.slots["uuid"]});
  Order order = prepare(service, call.form, draft);
  order.simulates = false;
  const std::vector<fs::path> offered = files_in(draft / "made");
  service.jobs.perform(draft, order);
  std::vector<fs::path> made;
  std::ranges::set_difference(files_in(draft / "made"), offered, std::back_inserter(made));
  send_zip(service, call, made, "workflow_results.zip");
}

/// Runs a form, and returns the folder of the results that may be passed on.
fs::path shareable_results(const Service& service, const Form& form, const Draft& draft) {
  service.jobs.perform(draft, prepare(service, form, draft));
  // The report names folders of the service, and the events are in the log.
  for (const char* name : {"run.json", "events.h5"}) fs::remove(draft / "out" / name);
  return draft / "out";
}

void simulate_now(const Service& service, Call& call) {
  const Draft draft(service.store.scratch());
  send_zip(service, call, files_in(shareable_results(service, call.form, draft)),
           "simulation_results.zip");
}

void execute_all(const Service& service, Call& call) {
  const Node params = json_object_in(call.form, "params", "params");
  json_object_in(call.form, "visualization_config", "visualization.json");
  params.at("workflow_uuid").text();
  std::deque<std::string> texts;
  Form form;
  for (const auto& [key, part] : {std::pair("workflow_uuid", "workflow"),
                                  {"workflow_params", "params"},
                                  {"simulation_iterations", "iterations"},
                                  {"simulation_duration", "duration"},
                                  {"visualization_name", "name"},
                                  {"visualization_description", "description"}}) {
    if (const Node* value = params.find(key))
      form.add({part, "", texts.emplace_back(value->is_map() ? to_json(*value) : value->scalar)});
  }
  const Draft draft(service.store.scratch());
  const Draft shown(service.store.scratch());
  write_text(shown / "visualization.json", call.form.at("visualization_config").content);
  share_files(shareable_results(service, form, draft), shown.folder());
  call.answer(service.store.add("visualization", shown, fields_in(form)));
}

void submit_job(const Service& service, Call& call) {
  const Draft draft(service.store.scratch());
  const Order order = prepare(service, call.form, draft);
  Json fields = fields_in(call.form);
  fields.emplace("name",
                 call.form.text("example", order.config.empty() ? "workflow" : order.config));
  call.answer(service.jobs.submit(draft, order, fields));
  call.response.status = static_cast<int>(Status::accepted);
}

void list_jobs(const Service& service, Call& call) {
  if (call.show_page("jobs")) return;
  Json jobs = service.store.list("job");
  for (Json& job : jobs) job = service.jobs.describe(job);
  call.answer(jobs);
}

void show_job(const Service& service, Call& call) {
  call.answer(service.jobs.describe(service.store.entity("job", call.slots["uuid"])));
}

void cancel_job(const Service& service, Call& call) {
  service.store.entity("job", call.slots["uuid"]);
  if (!service.jobs.cancel(call.slots["uuid"]))
    throw Refusal(Status::conflict, "the job has ended");
  show_job(service, call);
}

void delete_job(const Service& service, Call& call) {
  service.jobs.cancel(call.slots["uuid"]);
  service.store.remove("job", call.slots["uuid"]);
  call.answer_status(200, "the job was deleted");
}

void send_results(const Service& service, Call& call) {
  send_zip(service, call, files_in(results_of(service, call.slots["uuid"])), "results.zip");
}

}  // namespace

fs::path example_folder(const ServiceOptions& options, const std::string& name) {
  if (!is_data_name(name + ".yaml") || !fs::is_directory(options.examples / name))
    throw Refusal(Status::not_found, fmt::format("there is no example '{}'", name));
  return options.examples / name;
}

fs::path results_of(const Service& service, const std::string& job) {
  if (service.store.entity("job", job)["state"] != "finished")
    throw Refusal(Status::conflict, "the job has not finished");
  return service.store.folder("job", job) / "out";
}

void add_run_routes(Site& site, const Service& service) {
  const auto add = [&](const char* method, const char* path,
                       void (*handler)(const Service&, Call&)) {
    site.route(method, path, [service, handler](Call& call) { handler(service, call); });
  };
  add("POST", "/api/workflow/{uuid}/execute", execute_workflow);
  add("POST", "/api/simulate", simulate_now);
  add("POST", "/api/simulation", simulate_now);
  add("POST", "/api/complete/execute", execute_all);
  add("POST", "/api/job", submit_job);
  add("GET", "/api/job/list", list_jobs);
  add("GET", "/api/job/{uuid}", show_job);
  add("POST", "/api/job/{uuid}/cancel", cancel_job);
  add("DELETE", "/api/job/{uuid}", delete_job);
  add("GET", "/api/job/{uuid}/file", send_results);
  site.form_page("/api/simulate", "jobs");
  site.form_page("/api/simulation", "jobs");
  site.form_page("/api/workflow/{uuid}/execute", "workflows");
}

}  // namespace terrane::serve
