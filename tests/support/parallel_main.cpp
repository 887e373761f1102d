// Every rank runs every test. Rank 0 reports; the others speak only when they fail.

#include <gtest/gtest.h>

#include <iostream>

#include "comm/mpi/world.hpp"

namespace {

class FailurePrinter final : public testing::EmptyTestEventListener {
  void OnTestPartResult(const testing::TestPartResult& result) override {
    if (result.failed()) std::cerr << "On rank " << terrane::World().rank() << ": " << result;
  }
};

}  // namespace

int main(int argc, char** argv) {
  const terrane::MpiSession session;
  testing::InitGoogleTest(&argc, argv);
  if (!terrane::World().is_root()) {
    testing::TestEventListeners& listeners = testing::UnitTest::GetInstance()->listeners();
    delete listeners.Release(listeners.default_result_printer());
    listeners.Append(new FailurePrinter);
  }
  return static_cast<int>(terrane::World().max(RUN_ALL_TESTS()));
}
