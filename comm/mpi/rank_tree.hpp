#pragma once

#include <vector>

#include "comm/mpi/channel.hpp"

namespace terrane {

/// A rank's place in a binary tree of all ranks, in which each comes before those below it.
struct TreePlace {
  explicit TreePlace(const World& world) {
    for (int top = 0, end = world.size();;) {
      const int second = top + 1 + (end - top) / 2;
      if (top == world.rank()) {
        if (top + 1 < end) children.push_back(top + 1);
        if (second < end) children.push_back(second);
        return;
      }
      parent = top;
      top = world.rank() < second ? top + 1 : second;
      if (world.rank() < second) end = second;
    }
  }

  int parent = -1;
  std::vector<int> children;
};

/// Joins the lists of all ranks, in their order, and gives each the result. No rank talks to more
/// than three others. `condense(list, is_whole)` may shorten the list on its way up, and must not
/// throw. Collective.
template <class T>
std::vector<T> join_lists(const World& world, std::vector<T> list, auto condense) {
  const TreePlace place(world);
  Channel channel(world);
  std::vector<T> part;
  for (const int child : place.children) {
    channel.fetch(child, part);
    list.insert(list.end(), part.begin(), part.end());
  }
  condense(list, world.is_root());
  if (!world.is_root()) {
    part = std::move(list);
    list = {};
    channel.send(place.parent, part);
    channel.fetch(place.parent, list);
  }
  for (const int child : place.children) channel.send(child, list);
  channel.finish();
  return list;
}

template <class T>
std::vector<T> join_lists(const World& world, std::vector<T> list) {
  return join_lists(world, std::move(list), [](std::vector<T>&, bool) {});
}

}  // namespace terrane
