#include <fmt/format.h>
#include <ogr_api.h>

#include <algorithm>

#include "io/gis/gdal.hpp"
#include "io/vector/geometry.hpp"
#include "io/workflow/task.hpp"

namespace terrane::gis {
namespace {

/// In the order of QGIS's "extract by location".
enum class Predicate : std::uint8_t {
  intersects,
  contains,
  disjoint,
  equals,
  touches,
  overlaps,
  within,
  crosses
};

/// In the units of its CRS, which will do for a ratio.
double map_area(const OGRGeometry& geometry) {
  double sum = 0;
  for_each_part(geometry, [&](const OGRGeometry& part) {
    if (part.getDimension() == 2) sum += part.toPolygon()->get_Area();
  });
  return sum;
}

/// A layer in the CRS of another, ready for many questions.
class Backdrop {
 public:
  Backdrop(const Given& given, std::string_view key)
      : layer(reprojected(given.layer(key), given.layer().crs, given.where)),
        index_(layer),
        prepared_(layer.features.size()),
        areas_(layer.features.size()) {}

  /// The features that a geometry meets.
  std::vector<std::size_t> meeting(const Geometry& geometry) {
    if (!geometry) return {};
    std::vector<std::size_t> found = index_.meeting(envelope_of(*geometry));
    std::erase_if(found, [&](std::size_t k) {
      return OGRPreparedGeometryIntersects(prepared(k), handle(*geometry)) == 0;
    });
    return found;
  }

  /// Of one that it meets.
  bool holds(Predicate predicate, const OGRGeometry& geometry, std::size_t k) {
    const OGRGeometry* other = layer.features[k].geometry.get();
    switch (predicate) {
      case Predicate::contains:
        return geometry.Contains(other) != 0;
      case Predicate::equals:
        return geometry.Contains(other) != 0 && geometry.Within(other) != 0;
      case Predicate::touches:
        return geometry.Touches(other) != 0;
      case Predicate::overlaps:
        return geometry.Overlaps(other) != 0;
      case Predicate::within:
        return OGRPreparedGeometryContains(prepared(k), handle(geometry)) != 0;
      case Predicate::crosses:
        return geometry.Crosses(other) != 0;
      default:
        return predicate == Predicate::intersects;
    }
  }

  std::vector<std::size_t> matching(const Geometry& geometry, const std::vector<Predicate>& any) {
    std::vector<std::size_t> found = meeting(geometry);
    std::erase_if(found, [&](std::size_t k) {
      return std::ranges::none_of(any, [&](Predicate one) { return holds(one, *geometry, k); });
    });
    return found;
  }

  Geometry cut(const Geometry& geometry, std::size_t k) {
    if (holds(Predicate::within, *geometry, k)) return geometry;
    const OGRGeometry* other = layer.features[k].geometry.get();
    return parts_of(owned(geometry->Intersection(other)),
                    std::min(geometry->getDimension(), other->getDimension()));
  }

  double area(std::size_t k) {
    if (!areas_[k]) areas_[k] = map_area(*layer.features[k].geometry);
    return *areas_[k];
  }

  Layer layer;

 private:
  static OGRGeometryH handle(const OGRGeometry& geometry) {
    return OGRGeometry::ToHandle(const_cast<OGRGeometry*>(&geometry));
  }
  OGRPreparedGeometryH prepared(std::size_t k) {
    if (!prepared_[k])
      prepared_[k].reset(OGRCreatePreparedGeometry(handle(*layer.features[k].geometry)));
    return prepared_[k].get();
  }

  BoxIndex index_;
  std::vector<OGRPreparedGeometryUniquePtr> prepared_;
  std::vector<std::optional<double>> areas_;
};

std::vector<Predicate> predicates_in(const Given& given, bool has_disjoint) {
  std::vector<Predicate> predicates;
  for (const Node& code : given.list("PREDICATE")) {
    const std::int64_t number = code.integer(0, has_disjoint ? 7 : 6);
    predicates.push_back(Predicate(!has_disjoint && number >= 2 ? number + 1 : number));
  }
  return predicates.empty() ? std::vector{Predicate::intersects} : predicates;
}

Layer dissolve(const Given& given) {
  const Layer& layer = given.layer();
  std::vector<std::size_t> keys;
  for (const Node& name : given.list("FIELD")) keys.push_back(layer.field(name));
  Layer result = layer.without_features();
  std::map<std::vector<Attribute>, std::size_t> groups;
  std::vector<std::vector<Geometry>> members;
  for (const Feature& feature : layer.features) {
    std::vector<Attribute> key;
    for (const std::size_t place : keys) key.push_back(feature.values[place]);
    const auto [group, is_new] = groups.try_emplace(key, groups.size());
    if (is_new) result.features.push_back(feature);
    members.resize(groups.size());
    members[group->second].push_back(feature.geometry);
  }
  for (std::size_t k = 0; k < members.size(); ++k)
    result.features[k].geometry = union_of(members[k]);
  return result;
}

/// Two layers seldom agree on a border to the last digit, above all from different CRSs. An overlay
/// then leaves a sliver of each polygon beyond the border, and the sliver has all of that polygon's
/// attributes, such as its population. `MIN_FRACTION` drops such pieces; without it they are kept,
/// as QGIS keeps them, and reported.
class SliverSieve {
 public:
  explicit SliverSieve(const Given& given)
      : given_(given), least_(given.number("MIN_FRACTION", 0)) {
    if (!(least_ >= 0 && least_ <= 1)) given.at("MIN_FRACTION").must_be("from 0 to 1");
  }

  /// `piece` is what polygons of `cutter_area` leave of the feature.
  bool keeps(const Feature& feature, const OGRGeometry& piece, double cutter_area) {
    constexpr double sliver = 0.01;
    if (piece.getDimension() < 2) return true;
    // A small cutter that lies within a large polygon leaves no sliver.
    const double fraction = map_area(piece) / std::min(map_area(*feature.geometry), cutter_area);
    if (fraction < sliver && !given_.has("MIN_FRACTION") && count_++ == 0)
      first_ = feature.origin(0);
    // Rounding may take a little from a polygon that is whole.
    return !(fraction < least_ - 1e-9);
  }

  void report() const {
    if (count_ == 0) return;
    given_.warn(first_.where({}).say(fmt::format(
        "{} polygon(s){} are cut to slivers of under 1 % of their area, and still have their whole "
        "attributes, such as a population; drop them with \"MIN_FRACTION\": 0.01",
        count_, first_.column ? ", such as this one," : "")));
  }

 private:
  const Given& given_;
  double least_;
  std::size_t count_ = 0;
  Origin first_;
};

Layer clip(const Given& given) {
  Backdrop overlay(given, "OVERLAY");
  SliverSieve sieve(given);
  Layer result = given.layer().without_features();
  for (const Feature& feature : given.layer().features) {
    std::vector<Geometry> pieces;
    double cutters = 0;
    for (const std::size_t k : overlay.meeting(feature.geometry)) {
      if (const Geometry piece =
              parts_of(overlay.cut(feature.geometry, k), feature.geometry->getDimension())) {
        pieces.push_back(piece);
        cutters += overlay.area(k);
      }
    }
    const Geometry kept = pieces.size() == 1 ? pieces[0] : union_of(pieces);
    if (kept && sieve.keeps(feature, *kept, cutters)) result.features.push_back(feature.with(kept));
  }
  sieve.report();
  if (result.features.empty() && !given.layer().features.empty())
    given.warn("the clip leaves no feature; check that the layers overlap, and their CRSs");
  return result;
}

Layer intersect(const Given& given) {
  Backdrop overlay(given, "OVERLAY");
  SliverSieve sieve(given);
  Joiner joiner(given.layer(), overlay.layer, given.list("OVERLAY_FIELDS"),
                given.text("OVERLAY_FIELDS_PREFIX"));
  for (const Feature& feature : given.layer().features) {
    for (const std::size_t k : overlay.meeting(feature.geometry)) {
      const Geometry piece = overlay.cut(feature.geometry, k);
      if (piece && sieve.keeps(feature, *piece, overlay.area(k)))
        joiner.add(feature, k).geometry = piece;
    }
  }
  sieve.report();
  return std::move(joiner.result);
}

Layer extract_by_location(const Given& given) {
  Backdrop other(given, "INTERSECT");
  const std::vector<Predicate> predicates = predicates_in(given, true);
  const bool takes_disjoint = std::ranges::count(predicates, Predicate::disjoint) > 0;
  Layer result = given.layer().without_features();
  std::ranges::copy_if(
      given.layer().features, std::back_inserter(result.features), [&](const Feature& feature) {
        return !other.matching(feature.geometry, predicates).empty() ||
               (takes_disjoint && feature.geometry && other.meeting(feature.geometry).empty());
      });
  return result;
}

Layer join_by_location(const Given& given) {
  Backdrop other(given, "JOIN");
  const std::vector<Predicate> predicates = predicates_in(given, false);
  const std::int64_t method = given.integer("METHOD", 0, 2, 0);
  const MetricPlane flat("", {}, given.where);
  Joiner joiner(given.layer(), other.layer, given.list("JOIN_FIELDS"), given.text("PREFIX"));
  for (const Feature& feature : given.layer().features) {
    std::vector<std::size_t> matches = other.matching(feature.geometry, predicates);
    const auto overlap = [&](std::size_t k) {
      const Geometry common = other.cut(feature.geometry, k);
      return common ? std::pair(flat.area(*common), flat.length(*common)) : std::pair(0.0, 0.0);
    };
    if (method > 0 && matches.size() > 1)
      matches = {method == 1 ? matches[0] : std::ranges::max(matches, {}, overlap)};
    for (const std::size_t k : matches) joiner.add(feature, k);
    if (matches.empty() && !given.flag("DISCARD_NONMATCHING")) joiner.add(feature, std::nullopt);
  }
  return std::move(joiner.result);
}

Layer reproject(const Given& given) {
  const OGRSpatialReference crs =
      parse_crs(given.at("TARGET_CRS").text(), given.at("TARGET_CRS").where);
  if (given.layer().crs.empty())
    given.warn("the layer has no CRS, so it is taken to be in the target's already");
  return reprojected(given.layer(), wkt_of(&crs), given.where);
}

Layer centroids(const Given& given) {
  Layer result = given.layer().without_features();
  for (const Feature& feature : given.layer().features) {
    const auto add = [&](const OGRGeometry& part) {
      const OGRRawPoint centre = centroid_of(part);
      result.features.push_back(feature.with(std::make_shared<OGRPoint>(centre.x, centre.y)));
    };
    if (!feature.geometry) {
      result.features.push_back(feature);
    } else {
      given.flag("ALL_PARTS") ? for_each_part(*feature.geometry, add) : add(*feature.geometry);
    }
  }
  return result;
}

Layer adjacency(const Given& given) {
  const Layer& layer = given.layer();
  const std::size_t id = layer.field(given.at("ID_FIELD"));
  const MetricPlane plane(layer.crs, envelope_of(layer), given.where);
  Backdrop others(given, "INPUT");
  Layer borders{{{"origin_id", layer.fields[id].type},
                 {"destination_id", layer.fields[id].type},
                 {"length", FieldType::real}},
                {},
                layer.crs};
  for (const Feature& feature : layer.features) {
    for (const std::size_t k : others.meeting(feature.geometry)) {
      const Feature& other = layer.features[k];
      if (&other == &feature) continue;
      const Geometry common = owned(feature.geometry->Intersection(other.geometry.get()));
      if (common && (common->getDimension() > 0 || given.flag("CORNERS")))
        borders.features.push_back({{feature.values[id], other.values[id], 0.0}, common});
    }
  }
  const Layer measured = plane.take(borders);
  for (std::size_t k = 0; k < borders.features.size(); ++k) {
    // Both sides of a sliver of overlap are the one border.
    const OGRGeometry& border = *measured.features[k].geometry;
    borders.features[k].values[2] = plane.length(border) / (border.getDimension() == 2 ? 2 : 1);
  }
  return borders;
}

}  // namespace

std::vector<Task> overlay_tasks() {
  return {
      {"native:dissolve", dissolve, {"INPUT"}, {}, {"FIELD"}},
      {"native:clip", clip, {"INPUT", "OVERLAY"}, {}, {"MIN_FRACTION"}},
      {"native:intersection",
       intersect,
       {"INPUT", "OVERLAY"},
       {},
       {"OVERLAY_FIELDS", "OVERLAY_FIELDS_PREFIX", "MIN_FRACTION"}},
      {"native:extractbylocation", extract_by_location, {"INPUT", "INTERSECT"}, {}, {"PREDICATE"}},
      {"native:joinattributesbylocation",
       join_by_location,
       {"INPUT", "JOIN"},
       {},
       {"PREDICATE", "JOIN_FIELDS", "METHOD", "DISCARD_NONMATCHING", "PREFIX"}},
      {"native:reprojectlayer", reproject, {"INPUT"}, {"TARGET_CRS"}},
      {"native:centroids", centroids, {"INPUT"}, {}, {"ALL_PARTS"}},
      {"custom:adjacency", adjacency, {"INPUT"}, {"ID_FIELD"}, {"CORNERS"}}};
}

}  // namespace terrane::gis
