#pragma once

#include <condition_variable>
#include <future>
#include <list>
#include <thread>

#include "serve/store.hpp"
#include "serve/worker.hpp"

namespace terrane::serve {

/// The bounded queue through which every run goes.
class Jobs {
 public:
  /// Takes up the jobs that an earlier service left unfinished.
  Jobs(const ServiceOptions& options, Store& store);
  ~Jobs() { stop(); }

  /// Keeps the draft as a job of the store, and returns at once.
  Json submit(const Draft& draft, const Order& order, const Json& fields);
  /// Returns when it is done, or throws why it is not.
  void perform(const Draft& draft, const Order& order);

  /// A job's entity, with its progress.
  Json describe(Json entity) const;
  /// Returns when the job has ended. Returns false if it had before.
  bool cancel(const std::string& uuid);
  /// Ends the runs, and leaves their jobs to the next service.
  void stop();

 private:
  struct Job {
    Job(const ServiceOptions& options, const fs::path& folder, Order its_order,
        std::string its_uuid)
        : worker(options, folder), order(std::move(its_order)), uuid(std::move(its_uuid)) {}

    Worker worker;
    Order order;
    std::string uuid;  ///< Empty if a request waits for it.
    bool is_taken = false;
    std::promise<void> promise;
    std::shared_future<void> ended = promise.get_future();
  };

  void require_room() const;
  std::shared_future<void> enqueue(const fs::path& folder, const Order& order,
                                   const std::string& uuid);
  void work();
  void carry_out(Job& job);

  const ServiceOptions& options_;
  Store& store_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::list<Job> jobs_;
  std::atomic<bool> is_stopping_ = false;
  std::vector<std::jthread> threads_;
};

}  // namespace terrane::serve
