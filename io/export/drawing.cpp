#include "io/export/drawing.hpp"

#include <fmt/format.h>
#include <gif_lib.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <numeric>
#include <utility>

#include "io/text/text.hpp"

namespace terrane {
namespace {

constexpr int palette_size = 256;

/// Gives the commonest shades of a picture their own colors, and the others the nearest of those.
std::vector<GifPixelType> reduce_colors(const std::vector<std::uint32_t>& pixels,
                                        std::array<GifColorType, palette_size>& palette) {
  const auto shade_of = [](std::uint32_t pixel) {
    return (pixel >> 9 & 0x7c00) | (pixel >> 6 & 0x3e0) | (pixel >> 3 & 0x1f);
  };
  const auto color_of = [](std::uint32_t pixel) {
    return GifColorType{static_cast<GifByteType>(pixel >> 16), static_cast<GifByteType>(pixel >> 8),
                        static_cast<GifByteType>(pixel)};
  };
  std::vector<int> counts(1 << 15);
  std::vector<GifColorType> colors(counts.size());
  for (const std::uint32_t pixel : pixels) {
    if (counts[shade_of(pixel)]++ == 0) colors[shade_of(pixel)] = color_of(pixel);
  }
  std::vector<std::size_t> shades(counts.size());
  std::iota(shades.begin(), shades.end(), 0);
  std::ranges::stable_sort(shades, std::greater{},
                           [&](std::size_t shade) { return counts[shade]; });
  for (int k = 0; k < palette_size; ++k) palette[k] = colors[shades[k]];
  std::vector<GifPixelType> nearest(counts.size());
  for (const std::size_t shade : shades) {
    if (counts[shade] == 0) break;
    const auto distance = [own = colors[shade]](GifColorType other) {
      return std::abs(own.Red - other.Red) + std::abs(own.Green - other.Green) +
             std::abs(own.Blue - other.Blue);
    };
    nearest[shade] = std::ranges::min_element(palette, {}, distance) - palette.begin();
  }
  std::vector<GifPixelType> indices(pixels.size());
  std::ranges::transform(pixels, indices.begin(),
                         [&](std::uint32_t pixel) { return nearest[shade_of(pixel)]; });
  return indices;
}

}  // namespace

Sheet::Sheet(int width, int height)
    : surface_(cairo_image_surface_create(CAIRO_FORMAT_RGB24, width, height),
               cairo_surface_destroy),
      pen_(cairo_create(surface_.get()), cairo_destroy) {
  set_color({1, 1, 1});
  cairo_paint(pen());
}

void Sheet::stroke(double width, Color color) const {
  set_color(color);
  cairo_set_line_width(pen(), width);
  cairo_set_line_join(pen(), CAIRO_LINE_JOIN_ROUND);
  cairo_stroke(pen());
}

void Sheet::write(const std::string& text, double x, double y, double size, double anchor) const {
  set_color(ink);
  cairo_select_font_face(pen(), "DejaVu Sans", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
  cairo_set_font_size(pen(), size);
  cairo_text_extents_t extents{};
  cairo_text_extents(pen(), text.c_str(), &extents);
  cairo_move_to(pen(), x - anchor * extents.x_advance, y);
  cairo_show_text(pen(), text.c_str());
  cairo_new_path(pen());
}

std::string Sheet::png() const {
  std::string bytes;
  const auto append = [](void* to, const unsigned char* data, unsigned size) {
    static_cast<std::string*>(to)->append(reinterpret_cast<const char*>(data), size);
    return CAIRO_STATUS_SUCCESS;
  };
  const cairo_status_t status = cairo_surface_write_to_png_stream(surface(), append, &bytes);
  if (status != CAIRO_STATUS_SUCCESS)
    throw std::runtime_error(
        fmt::format("cannot draw the picture: {}", cairo_status_to_string(status)));
  return bytes;
}

struct Animation::Encoder {
  std::string bytes;
  GifFileType* file = nullptr;

  static void check(int status) {
    if (status == GIF_ERROR) throw std::runtime_error("cannot encode the animation");
  }

  void open(int width, int height) {
    const auto append = [](GifFileType* gif, const GifByteType* data, int size) {
      static_cast<std::string*>(gif->UserData)->append(reinterpret_cast<const char*>(data), size);
      return size;
    };
    file = EGifOpen(&bytes, append, nullptr);
    check(file != nullptr ? GIF_OK : GIF_ERROR);
    EGifSetGifVersion(file, true);
    check(EGifPutScreenDesc(file, width, height, 8, 0, nullptr));
    constexpr std::string_view looper = "NETSCAPE2.0";
    constexpr std::array<GifByteType, 3> for_ever{1, 0, 0};
    check(EGifPutExtensionLeader(file, APPLICATION_EXT_FUNC_CODE));
    check(EGifPutExtensionBlock(file, looper.size(), looper.data()));
    check(EGifPutExtensionBlock(file, for_ever.size(), for_ever.data()));
    check(EGifPutExtensionTrailer(file));
  }
};

Animation::Animation() : encoder_(std::make_unique<Encoder>()) {}

Animation::~Animation() {
  if (encoder_->file != nullptr) EGifCloseFile(encoder_->file, nullptr);
}

void Animation::add(const Sheet& sheet, int hundredths_of_a_second) {
  cairo_surface_flush(sheet.surface());
  const int width = cairo_image_surface_get_width(sheet.surface());
  const int height = cairo_image_surface_get_height(sheet.surface());
  std::vector<std::uint32_t> pixels(static_cast<std::size_t>(width) * height);
  std::memcpy(pixels.data(), cairo_image_surface_get_data(sheet.surface()),
              pixels.size() * sizeof pixels[0]);
  std::array<GifColorType, palette_size> palette{};
  std::vector<GifPixelType> indices = reduce_colors(pixels, palette);

  if (encoder_->file == nullptr) encoder_->open(width, height);
  const GraphicsControlBlock control{DISPOSE_DO_NOT, false, hundredths_of_a_second,
                                     NO_TRANSPARENT_COLOR};
  std::array<GifByteType, 4> extension{};
  EGifGCBToExtension(&control, extension.data());
  Encoder::check(
      EGifPutExtension(encoder_->file, GRAPHICS_EXT_FUNC_CODE, extension.size(), extension.data()));
  const ColorMapObject colors{palette_size, 8, false, palette.data()};
  Encoder::check(EGifPutImageDesc(encoder_->file, 0, 0, width, height, false, &colors));
  Encoder::check(EGifPutLine(encoder_->file, indices.data(), static_cast<int>(indices.size())));
}

std::string Animation::finish() {
  Encoder::check(EGifCloseFile(std::exchange(encoder_->file, nullptr), nullptr));
  return std::move(encoder_->bytes);
}

}  // namespace terrane
