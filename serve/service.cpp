#include "serve/service.hpp"

#include "io/text/confinement.hpp"
#include "io/text/text.hpp"
#include "serve/guard.hpp"
#include "serve/routes.hpp"

namespace terrane::serve {
namespace {

/// Beside those of the requests that wait for a run.
constexpr int free_threads = 32;

void add_views(Site& site, const Service& service, RunViews& views) {
  Store& store = service.store;
  add_view_routes(site, "/api/job/{uuid}/view",
                  {[&](Call& call) { return views.of({results_of(service, call.slots["uuid"])}); },
                   [&](Call& call, std::string_view style) {
                     store.put_file("job", call.slots["uuid"], "out/visualization.json", style);
                   }});
  add_view_routes(
      site, "/api/visualization/{uuid}/view",
      {[&](Call& call) {
         return views.of({store.folder("visualization", call.slots["uuid"])}, RunView::Holds::log);
       },
       [&](Call& call, std::string_view style) {
         store.put_file("visualization", call.slots["uuid"], "visualization.json", style);
       }});
  add_view_routes(site, "/api/example/{example}/view", {[&](Call& call) {
                    return views.of({example_folder(service.options, call.slots["example"])},
                                    RunView::Holds::example);
                  }});
}

}  // namespace

void run_service(const ServiceOptions& options) {
  require_safe(options.site.access);
  hold_stop_signals();
  Store store(options.root);
  confine_to({options.root, options.examples});
  RunViews views;
  Site site(options.site, store.scratch(), options.limits.upload_megabytes);
  Jobs jobs(options, store);
  const Service service{options, store, jobs};
  const Limits& limits = options.limits;
  site.route("GET", "/api/about", [&](Call& call) {
    call.answer({{"mode", "service"},
                 {"limits",
                  {{"upload_megabytes", limits.upload_megabytes},
                   {"run_seconds", limits.run_seconds},
                   {"memory_megabytes", limits.memory_megabytes},
                   {"file_megabytes", limits.file_megabytes},
                   {"ranks", limits.ranks},
                   {"running_jobs", limits.running_jobs},
                   {"waiting_jobs", limits.waiting_jobs}}}});
  });
  add_run_routes(site, service);
  add_entity_routes(site, service);
  add_views(site, service, views);
  site.listen(limits.running_jobs + limits.waiting_jobs + free_threads, [&] { jobs.stop(); });
}

void run_viewer(const SiteOptions& options, const fs::path& results,
                const std::function<void(const fs::path&)>& export_to) {
  constexpr std::int64_t largest_style_megabytes = 16;
  require_safe(options.access);
  hold_stop_signals();
  const RunView::Holds holds =
      fs::exists(results / "structure.json") && !fs::exists(results / "run.json")
          ? RunView::Holds::log
          : RunView::Holds::results;
  const Draft draft(fs::temp_directory_path());
  const fs::path& exported = draft.folder();
  export_to(exported);
  RunViews views;
  // So that a mistake is an error of the command.
  views.of({results, exported}, holds)->describe();
  Site site(options, exported / "scratch", largest_style_megabytes);
  site.route("GET", "/api/about", [&](Call& call) {
    call.answer({{"mode", "viewer"}, {"name", fs::canonical(results).filename()}});
  });
  add_view_routes(
      site, "/api/view",
      {[&](Call&) {
         return views.of({results, exported}, holds);
       },
       [&](Call&, std::string_view style) { write_text(results / "visualization.json", style); }});
  site.listen(free_threads, [] {});
}

}  // namespace terrane::serve
