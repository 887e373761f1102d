#pragma once

#include <algorithm>
#include <boost/mpi/packed_iarchive.hpp>
#include <boost/mpi/packed_oarchive.hpp>
#include <boost/serialization/array_wrapper.hpp>

#include "comm/mpi/channel.hpp"

namespace terrane {

using ArchiveBuffer = boost::mpi::packed_oarchive::buffer_type;

/// Plain values are archived as blocks of bytes, a gibibyte at a time because sizes are int there.
template <class Archive, class T>
void archive_block(Archive& archive, std::vector<T>& values) {
  static_assert(std::is_trivially_copyable_v<T>);
  std::uint64_t count = values.size();
  archive& count;
  values.resize(count);
  auto* bytes = reinterpret_cast<char*>(values.data());
  for (std::size_t done = 0; done < count * sizeof(T); done += largest_message) {
    archive& boost::serialization::make_array(bytes + done,
                                              std::min(largest_message, count * sizeof(T) - done));
  }
}

}  // namespace terrane
