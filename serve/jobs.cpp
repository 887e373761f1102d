#include "serve/jobs.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/text/text.hpp"
#include "serve/refusal.hpp"

namespace terrane::serve {

Jobs::Jobs(const ServiceOptions& options, Store& store) : options_(options), store_(store) {
  for (const Json& job : store.list("job")) {
    if (job["state"] != "queued") continue;
    const fs::path folder = store.folder("job", job["uuid"]);
    enqueue(folder, nlohmann::json(load_json(folder / "order.json")).get<Order>(), job["uuid"]);
  }
  for (int k = 0; k < options.limits.running_jobs; ++k) threads_.emplace_back([this] { work(); });
}

void Jobs::require_room() const {
  if (is_stopping_) throw Refusal(Status::unavailable, "the service is stopping");
  if (std::ssize(jobs_) >= options_.limits.running_jobs + options_.limits.waiting_jobs)
    throw Refusal(Status::too_many, fmt::format("{} runs are waiting already; try again later",
                                                options_.limits.waiting_jobs));
}

std::shared_future<void> Jobs::enqueue(const fs::path& folder, const Order& order,
                                       const std::string& uuid) {
  changed_.notify_one();
  return jobs_.emplace_back(options_, folder, order, uuid).ended;
}

Json Jobs::submit(const Draft& draft, const Order& order, const Json& fields) {
  write_text(draft / "order.json", json_text(Json(nlohmann::json(order))));
  flush_tree(draft.folder());
  Json entity = fields;
  entity.update({{"state", "queued"}, {"message", ""}});
  {
    const std::lock_guard lock(mutex_);
    require_room();
    entity = store_.add("job", draft, entity);
    enqueue(store_.folder("job", entity["uuid"]), order, entity["uuid"]);
  }
  return describe(entity);
}

void Jobs::perform(const Draft& draft, const Order& order) {
  std::unique_lock lock(mutex_);
  require_room();
  const std::shared_future<void> ended = enqueue(draft.folder(), order, "");
  lock.unlock();
  ended.get();
}

Json Jobs::describe(Json entity) const {
  entity.emplace("warnings", Json::array());
  entity["progress"] = entity["state"] == "finished" ? 1 : 0;
  const std::lock_guard lock(mutex_);
  const auto job = std::ranges::find(jobs_, entity["uuid"].get<std::string>(), &Job::uuid);
  if (entity["state"] == "queued" && job != jobs_.end() && job->is_taken)
    entity.update({{"state", "running"}, {"progress", job->worker.progress()}});
  return entity;
}

bool Jobs::cancel(const std::string& uuid) {
  std::unique_lock lock(mutex_);
  const auto job = std::ranges::find(jobs_, uuid, &Job::uuid);
  if (job == jobs_.end()) return false;
  if (!job->is_taken) {
    store_.change("job", uuid, {{"state", "cancelled"}});
    jobs_.erase(job);
    return true;
  }
  job->worker.cancel();
  const std::shared_future<void> ended = job->ended;
  lock.unlock();
  ended.wait();
  return true;
}

void Jobs::stop() {
  const std::lock_guard lock(mutex_);
  is_stopping_ = true;
  for (Job& job : jobs_) job.worker.cancel();
  changed_.notify_all();
}

void Jobs::carry_out(Job& job) {
  if (job.uuid.empty()) return job.worker.perform(job.order);
  const fs::path folder = store_.folder("job", job.uuid);
  try {
    job.worker.perform(job.order);
    flush_tree(folder);
    store_.change("job", job.uuid, {{"state", "finished"}, {"warnings", job.worker.warnings()}});
  } catch (const std::exception& error) {
    if (!is_stopping_)
      store_.change("job", job.uuid,
                    {{"state", job.worker.is_cancelled() ? "cancelled" : "failed"},
                     {"message", without_folders(error.what(), store_.scratch().parent_path())}});
  }
}

void Jobs::work() {
  for (std::unique_lock lock(mutex_);;) {
    const auto job = std::ranges::find(jobs_, false, &Job::is_taken);
    if (job == jobs_.end()) {
      if (is_stopping_) return;
      changed_.wait(lock);
      continue;
    }
    job->is_taken = true;
    lock.unlock();
    std::exception_ptr failure;
    try {
      carry_out(*job);
    } catch (const std::exception&) {
      failure = std::current_exception();
    }
    lock.lock();
    failure ? job->promise.set_exception(failure) : job->promise.set_value();
    jobs_.erase(job);
  }
}

}  // namespace terrane::serve
