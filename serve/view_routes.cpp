#include "serve/routes.hpp"

namespace terrane::serve {
namespace {

GridTiles::Tile tile_in(const Call& call, const GridTiles& tiles) {
  const Index shape = tiles.grid().shape;
  const auto level = static_cast<int>(call.index("level", tiles.levels()));
  const std::int64_t span = GridTiles::side << level;
  return {level,
          {call.index("layer", shape.layer), call.index("row", divide_up(shape.row, span)),
           call.index("col", divide_up(shape.col, span))}};
}

void send_floats(const Call& call, const std::vector<float>& values) {
  static_assert(std::endian::native == std::endian::little);
  call.response.set_content(reinterpret_cast<const char*>(values.data()),
                            values.size() * sizeof(float), "application/octet-stream");
}

}  // namespace

void add_view_routes(Site& site, const std::string& base, const ViewSource& source) {
  const auto get = [&](const char* path, void (*handler)(Call&, RunView&)) {
    site.route("GET", base + path,
               [source, handler](Call& call) { handler(call, *source.open(call)); });
  };
  get("", [](Call& call, RunView& view) { call.answer(view.describe()); });
  get("/file/{name}", [](Call& call, RunView& view) { call.send(view.file(call.slots["name"])); });
  get("/totals", [](Call& call, RunView& view) { call.answer(view.totals()); });
  get("/tile", [](Call& call, RunView& view) {
    GridTiles& tiles = view.grid(call.query("grid"));
    send_floats(call, tiles.values(call.query("variable"), call.index("frame", tiles.frames()),
                                   tile_in(call, tiles)));
  });
  get("/shade", [](Call& call, RunView& view) {
    const GridTiles& tiles = view.grid(call.query("grid"));
    send_floats(call, tiles.shade(tile_in(call, tiles)));
  });
  get("/cell", [](Call& call, RunView& view) {
    const GridTiles& tiles = view.grid(call.query("grid"));
    const Index shape = tiles.grid().shape;
    call.answer(tiles.series(call.query("variable"),
                             {call.index("layer", shape.layer), call.index("row", shape.row),
                              call.index("col", shape.col)}));
  });
  get("/agents", [](Call& call, RunView& view) {
    const GridTiles& tiles = view.grid(call.query("grid"));
    call.answer(tiles.agents(call.index("frame", tiles.frames())));
  });
  get("/frame", [](Call& call, RunView& view) {
    call.answer(view.log().frame(call.index("frame", view.log().frames())));
  });
  get("/series", [](Call& call, RunView& view) {
    call.answer(view.log().series(call.index("component", view.log().components())));
  });
  get("/histogram",
      [](Call& call, RunView& view) { call.answer(view.log().histogram(call.query("field"))); });
  if (!source.save) return;
  site.route("PUT", base + "/style", [source](Call& call) {
    source.open(call);
    json_object_in(call.form, "visualization", "visualization.json");
    source.save(call, call.form.at("visualization").content);
    call.answer_status(200, "visualization.json was saved");
  });
}

}  // namespace terrane::serve
