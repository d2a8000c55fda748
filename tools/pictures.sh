#!/usr/bin/env bash
# Draws the pictures of the README and the manual again. Needs ImageMagick.
set -euo pipefail
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# draw NAME SCENE OPTION...
draw() {
  cargo run --quiet --release -- render "$2" -o "$work/$1.png" "${@:3}" >/dev/null
}

draw veil veil --size 1440x810 --quality final
for scene in pillars ring pleiades prominence; do
  draw "$scene" "$scene" --size 720x405 --quality final
done
for telescope in eye hubble-narrow webb; do
  draw "$telescope" pillars --size 480x540 --telescope "$telescope"
done

mkdir -p docs/images
jpeg=(-strip -sampling-factor 4:4:4 -quality 86)
convert "$work/veil.png" "${jpeg[@]}" docs/images/veil.jpg
montage "$work"/{pillars,ring,pleiades,prominence}.png -tile 2x -geometry +0+0 "${jpeg[@]}" docs/images/gallery.jpg
convert "$work"/{eye,hubble-narrow,webb}.png +append "${jpeg[@]}" docs/images/telescopes.jpg

cargo run --quiet --release -- record pillars -o docs/images/flight.gif --size 480x270 --fps 4 --frames 0..47
tools/setup.sh bench
"${BARNARD_TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/barnard-tools}/python/bin/python" benches/window.py docs/images
