#pragma once

#include <exception>
#include <optional>
#include <utility>

#include "core/base/error.hpp"

namespace terrane {

/// Holds an error back until this rank has done its part of some communication. Of errors in
/// cells it keeps the first by time and place, so that the message does not depend on the ranks.
class DeferredError {
 public:
  void attempt(auto work) {
    try {
      work();
    } catch (const CellError& error) {
      keep_first(in_cell_, error);
    } catch (const std::exception&) {
      if (!other_) other_ = std::current_exception();
    }
  }

  std::exception_ptr get() const { return in_cell_ ? std::make_exception_ptr(*in_cell_) : other_; }
  void rethrow() const {
    if (const std::exception_ptr error = get()) std::rethrow_exception(error);
  }

 private:
  std::optional<CellError> in_cell_;
  std::exception_ptr other_;
};

}  // namespace terrane
