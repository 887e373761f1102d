#pragma once

#include <map>
#include <optional>

#include "comm/links/spatial_map.hpp"
#include "comm/mpi/channel.hpp"
#include "comm/spaces/cell_space.hpp"

namespace terrane {

/// Carries a map by the overlap of cells. The owner of a target cell gets the source values under
/// it, or tallies of them, from just the ranks that hold them.
class Regridder final : public SpatialMap {
 public:
  /// Works out the weights. Collective. `is_sparse` says that few cells change at a time.
  Regridder(const World& world, const CellSpace& source, const CellSpace& target,
            const Overlay& overlay, SpaceRule rule, bool is_sparse);

  Box source_box() const override { return source_box_; }
  void carry(const ReadBox& read, const std::vector<Box>& changed, const WriteBox& write) override;

 private:
  /// The part of a source tile on this rank that lies under a chunk.
  struct Supply {
    std::size_t piece;  ///< Its number on the rank that asked for it.
    std::size_t tile;
    Box box;
    std::optional<Regrid> tallied;
  };
  /// The same, as the chunk's rank knows it.
  struct Piece {
    std::size_t chunk;
    Box box;
    /// If this rank holds the values itself, they are read when they are needed.
    std::optional<std::size_t> own_tile{};
    std::vector<double> payload{};
  };
  /// A part of a target tile that fits the cache.
  struct Chunk {
    std::size_t tile;
    Box box;
    Box reach;
    std::optional<Regrid> regrid{};
    std::vector<std::size_t> pieces{};
    bool is_stale = true;
  };

  void add_supplies(int rank, const WordList& requests, const Patch& source,
                    const Overlay& overlay);
  void pack(const Supply& supply, const ReadBox& read, std::vector<double>& message);
  void unpack(std::span<const double> message);
  void work_out(const Chunk& chunk, const ReadBox& read);

  World world_;
  Channel channel_;
  SpaceRule rule_;
  bool is_tallied_;
  Box source_box_;
  std::vector<Chunk> chunks_;
  std::vector<Piece> pieces_;
  std::vector<int> suppliers_;
  std::map<int, std::vector<Supply>> supplies_;
  std::map<int, std::vector<double>> outboxes_;
  std::vector<double> part_;
  std::vector<double> under_;
  std::vector<double> results_;
};

}  // namespace terrane
