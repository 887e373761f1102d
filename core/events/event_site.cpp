#include "core/events/event_site.hpp"

#include <fmt/format.h>

#include <cmath>

namespace terrane {
namespace {

[[noreturn]] void refuse_in(const EventCells& cells, Wake cell, const std::string& what) {
  const Patch& patch = cells.patch();
  throw patch.fault(cells.now(), patch.place(patch.tiles()[cell.tile()], cell.index()), what);
}

}  // namespace

void refuse_timer(const EventCells& cells, Wake cell, double time) {
  refuse_in(cells, cell,
            fmt::format("it sets its timer for t = {}, but t is already {}; look for a negative or "
                        "missing value in its data",
                        std::isnan(time) ? no_value : time,
                        cells.patch().scale().units(cells.now().tick)));
}

void refuse_check(const EventCells& cells, Wake cell, int check) {
  const Patch& patch = cells.patch();
  throw patch.fault(cells.now(), patch.place(patch.tiles()[cell.tile()], cell.index()),
                    patch.info().checks[check]);
}

void refuse_delay(const EventCells& cells, Wake cell, double delay, double lookahead) {
  if (delay >= 0) {
    refuse_in(cells, cell,
              fmt::format("its delay of {} is shorter than the lookahead of {} that the model "
                          "declares; lower the lookahead",
                          delay, lookahead));
  }
  refuse_in(cells, cell,
            fmt::format("its delay is {}, but a delay cannot be negative; look for a negative or "
                        "missing value in its data",
                        delay < 0 ? delay : no_value));
}

}  // namespace terrane
