#pragma once

// What the files of io/ share when they draw. No other folder includes it.

#include <cairo.h>

#include <memory>
#include <string>

#include "io/export/legend.hpp"

namespace terrane {

inline constexpr Color ink{0.12, 0.12, 0.14};

/// A white picture to draw on.
class Sheet {
 public:
  Sheet(int width, int height);

  cairo_t* pen() const { return pen_.get(); }
  cairo_surface_t* surface() const { return surface_.get(); }
  void set_color(Color color) const {
    cairo_set_source_rgb(pen(), color.red, color.green, color.blue);
  }
  void stroke(double width, Color color = ink) const;
  /// `anchor` is 0 if the text starts at `x`, and 1 if it ends there.
  void write(const std::string& text, double x, double y, double size, double anchor = 0) const;
  std::string png() const;

 private:
  std::unique_ptr<cairo_surface_t, decltype(&cairo_surface_destroy)> surface_;
  std::unique_ptr<cairo_t, decltype(&cairo_destroy)> pen_;
};

/// An animated GIF of sheets of one size.
class Animation {
 public:
  Animation();
  Animation(const Animation&) = delete;
  ~Animation();

  void add(const Sheet& sheet, int hundredths_of_a_second);
  std::string finish();

 private:
  struct Encoder;
  std::unique_ptr<Encoder> encoder_;
};

}  // namespace terrane
