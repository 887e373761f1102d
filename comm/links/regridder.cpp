#include "comm/links/regridder.hpp"

#include <algorithm>
#include <utility>

namespace terrane {
namespace {

constexpr std::size_t box_words = 6;
/// A piece's number, its source tile, its box and its chunk's box.
constexpr std::size_t request_words = 2 + 2 * box_words;

void append_box(WordList& words, const Box& box) {
  for (const Index corner : {box.low, box.high}) {
    for (const std::int64_t place : {corner.layer, corner.row, corner.col}) words.push_back(place);
  }
}

Box box_at(const std::uint64_t* words) {
  const auto at = [&](std::size_t k) { return static_cast<std::int64_t>(words[k]); };
  return {{at(0), at(1), at(2)}, {at(3), at(4), at(5)}};
}

}  // namespace

std::vector<Box> cut_up(const Box& box, double cells, std::int64_t aspect) {
  std::vector<Box> parts;
  if (box.empty()) return parts;
  Index part = box.shape();
  while (static_cast<double>(part.volume()) > std::max(1.0, cells)) {
    std::int64_t* side = part.layer > 1 ? &part.layer : &part.row;
    if (*side == 1 || (part.layer == 1 && part.col > aspect * part.row)) side = &part.col;
    *side = divide_up(*side, 2);
  }
  Box{{}, per_axis(divide_up, box.shape(), part)}.for_each([&](Index at) {
    parts.push_back(Box{box.low + at * part, box.low + at * part + part} & box);
  });
  return parts;
}

Regridder::Regridder(const World& world, const CellSpace& source, const CellSpace& target,
                     const Overlay& overlay, SpaceRule rule, bool is_sparse)
    : world_(world),
      channel_(world),
      rule_(rule),
      is_tallied_(is_tallied(overlay, rule)),
      source_box_(overlay.source()) {
  const double source_cells = is_sparse ? 1 << 9 : 1 << 14;
  const std::int64_t aspect = overlay.is_separable() && !is_sparse && overlay.ratio() < 16 ? 64 : 1;
  const Partition& partition = source.partition();
  std::map<int, WordList> requests;
  world.together([&] {
    for (std::size_t tile = 0; tile < target.patch().tiles().size(); ++tile) {
      for (const Box& box : cut_up(target.patch().tiles()[tile].box & overlay.target(),
                                   source_cells / overlay.ratio(), aspect)) {
        Chunk& chunk = chunks_.emplace_back(Chunk{tile, box, overlay.reach(box)});
        if (!is_tallied_ && !chunk.reach.empty())
          chunk.regrid.emplace(overlay, rule, box, chunk.reach);
        for (const TileId id : partition.tiling().covering(chunk.reach)) {
          WordList& words = requests[partition.owner(id)];
          words.insert(words.end(), {pieces_.size(), static_cast<std::uint64_t>(id)});
          chunk.pieces.push_back(pieces_.size());
          pieces_.push_back({chunks_.size() - 1, partition.tiling().box(id) & chunk.reach});
          if (!is_tallied_) pieces_.back().own_tile = source.patch().find(id);
          append_box(words, pieces_.back().box);
          append_box(words, box);
        }
      }
    }
  });
  for (const auto& [rank, words] : requests) {
    if (rank != world.rank()) suppliers_.push_back(rank);
  }
  requests = redistribute(world, std::move(requests));
  world.together([&] {
    for (const auto& [rank, words] : requests) add_supplies(rank, words, source.patch(), overlay);
  });
}

void Regridder::add_supplies(int rank, const WordList& requests, const Patch& source,
                             const Overlay& overlay) {
  std::vector<Supply>& supplies = supplies_[rank];
  for (std::size_t first = 0; first < requests.size(); first += request_words) {
    const std::optional<std::size_t> tile = source.find(static_cast<TileId>(requests[first + 1]));
    if (!tile) continue;
    Supply& supply = supplies.emplace_back(
        Supply{requests[first], *tile, box_at(&requests[first + 2]), std::nullopt});
    if (is_tallied_)
      supply.tallied.emplace(overlay, rule_, box_at(&requests[first + 2 + box_words]), supply.box);
  }
}

/// The piece's number, the length of its payload, and the payload.
void Regridder::pack(const Supply& supply, const ReadBox& read, std::vector<double>& message) {
  message.insert(message.end(), {static_cast<double>(supply.piece), 0});
  const std::size_t first = message.size();
  if (supply.tallied) {
    part_.resize(supply.box.volume());
    read(supply.tile, supply.box, part_.data());
    supply.tallied->tally(part_.data(), message);
  } else {
    message.resize(first + supply.box.volume());
    read(supply.tile, supply.box, &message[first]);
  }
  message[first - 1] = static_cast<double>(message.size() - first);
}

void Regridder::unpack(std::span<const double> message) {
  while (!message.empty()) {
    Piece& piece = pieces_[static_cast<std::size_t>(message[0])];
    const auto payload = message.subspan(2, static_cast<std::size_t>(message[1]));
    piece.payload.assign(payload.begin(), payload.end());
    chunks_[piece.chunk].is_stale = true;
    message = message.subspan(2 + payload.size());
  }
}

void Regridder::carry(const ReadBox& read, const std::vector<Box>& changed, const WriteBox& write) {
  for (const auto& [rank, supplies] : supplies_) {
    const bool is_own = rank == world_.rank();
    std::vector<double>& message = outboxes_[rank];
    message.clear();
    for (const Supply& supply : supplies) {
      if ((supply.box & changed[supply.tile]).empty()) continue;
      if (is_own && !is_tallied_) {
        chunks_[pieces_[supply.piece].chunk].is_stale = true;
      } else {
        pack(supply, read, message);
      }
    }
    is_own ? unpack(message) : channel_.send(rank, message);
  }
  for (const int rank : suppliers_) {
    channel_.fetch(rank, under_);
    unpack(under_);
  }
  channel_.finish();
  for (Chunk& chunk : chunks_) {
    if (!std::exchange(chunk.is_stale, false)) continue;
    work_out(chunk, read);
    write(chunk.tile, chunk.box, results_);
  }
}

void Regridder::work_out(const Chunk& chunk, const ReadBox& read) {
  results_.resize(chunk.box.volume());
  if (!chunk.regrid) {
    std::vector<Tally> tallies(results_.size(), Tally(rule_));
    for (const std::size_t number : chunk.pieces) {
      std::span<const double> rest = pieces_[number].payload;
      for (auto tally = tallies.begin(); !rest.empty(); ++tally) rest = tally->merge(rest);
    }
    std::ranges::transform(tallies, results_.begin(), &Tally::result);
    return;
  }
  const Index shape = chunk.reach.shape();
  under_.resize(shape.volume());
  for (const std::size_t number : chunk.pieces) {
    const Piece& piece = pieces_[number];
    const Index part = piece.box.shape();
    double* place = &under_[flatten(piece.box.low - chunk.reach.low, shape)];
    if (piece.own_tile && part.col == shape.col && (part.layer == 1 || part.row == shape.row)) {
      read(*piece.own_tile, piece.box, place);
      continue;
    }
    constexpr std::int64_t long_row = 128;
    if (piece.own_tile && part.col >= long_row) {
      piece.box.for_each_row([&](Index at) {
        read(*piece.own_tile, {at, at + Index{1, 1, part.col}},
             &under_[flatten(at - chunk.reach.low, shape)]);
      });
      continue;
    }
    if (piece.own_tile) {
      part_.resize(part.volume());
      read(*piece.own_tile, piece.box, part_.data());
    } else if (piece.payload.empty()) {
      part_.assign(part.volume(), no_value);
    }
    copy_block(
        reinterpret_cast<const std::byte*>((piece.payload.empty() ? part_ : piece.payload).data()),
        part, reinterpret_cast<std::byte*>(place), shape, part, sizeof(double));
  }
  chunk.regrid->apply(under_.data(), results_.data());
}

}  // namespace terrane
