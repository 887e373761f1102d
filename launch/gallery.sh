#!/usr/bin/env bash
# Runs the examples of the library and draws the pictures of docs/gallery.md.
# Usage: launch/gallery.sh [EXAMPLE...], with terrane built or on the PATH. By default it draws all.
# It needs gdal_translate, which launch/test.sh installs.
set -euo pipefail
cd "$(dirname "$0")/.."
PATH=$PATH:$PWD/build/bin
gallery=$PWD/docs/gallery
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$gallery"

# What `terrane export` draws of each example.
declare -A views=(
  [diffusion]='--to png --variable value'
  [epidemic]='--to png --variable infected --time 40d'
  [erosion]='--to png --variable eroded --range -0.02 0.02'
  [farmers]='--to png --component plants --variable cover'
  [fire_crews]='--to png --variable arrival'
  [fruit_growth]='--to png --variable count --time 300d'
  [gatherers]='--to png --component gatherers --variable count'
  [land_cover]='--to png --variable cover'
  [life]='--to png --variable alive --time 24'
  [rainfall]='--to plot --variable annual'
  [sandpile]='--to png --variable grains'
  [spread]='--to png --variable arrival'
  [succession]='--to png --variable cover'
  [thermal_fire]='--to png --variable ignited_at'
  [wildfire]='--to png --variable arrival'
)

(($# > 0)) || set -- "${!views[@]}"
for name; do
  read -ra view <<<"${views[$name]:?has no picture in the gallery}"
  terrane example "$name" "$work/$name" >/dev/null
  cd "$work/$name"
  if [[ $name == sandpile ]]; then terrane build sandpile.cpp -o sandpile.so >/dev/null; fi
  terrane run example.yaml -o results --quiet
  terrane export results "${view[@]}" -o picture.png >/dev/null
  # At full size, the pictures would add megabytes to every clone.
  gdal_translate -q -outsize 800 0 -r average -co QUALITY=80 picture.png "$gallery/$name.webp"
  echo "docs/gallery/$name.webp"
done
