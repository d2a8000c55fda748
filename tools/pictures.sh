#!/usr/bin/env bash
# Draws the pictures of the README and the manual again: all of them, or those that are named.
set -euo pipefail
cd "$(dirname "$0")/.."

tools/setup.sh bench
cargo build --quiet --release --locked
barnard=target/release/barnard
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# sheet NAME COLUMNS SIZE "SCENE OPTION..."...
sheet() {
  local name=$1 columns=$2 size=$3 count=0 panel arguments
  for panel in "${@:4}"; do
    read -ra arguments <<<"$panel"
    $barnard render "${arguments[@]}" --size "$size" --quality final -o "$work/$name-$((count++)).png" >/dev/null
  done
  ffmpeg -v error -y -i "$work/$name-%d.png" -vf "tile=${columns}x$((count / columns))" -frames:v 1 \
    -pix_fmt yuvj444p -q:v 3 "docs/images/$name.jpg"
}

[ $# -gt 0 ] || set -- veil gallery telescopes bodies strands flight viewer
for name in "$@"; do
  case $name in
    veil) sheet veil 1 1440x810 veil ;;
    gallery) sheet gallery 2 720x405 pillars ring pleiades prominence ;;
    telescopes) sheet telescopes 3 480x540 "pillars --telescope "{eye,hubble-narrow,webb} ;;
    bodies) sheet bodies 2 720x405 "moon --time "{0,40} "comet --time "{0,24} ;;
    strands) sheet strands 2 720x405 hair grass ;;
    flight) $barnard record comet -o docs/images/flight.gif --size 400x225 --quality normal --fps 5 --frames 0..119 ;;
    viewer) "${BARNARD_TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/barnard-tools}/python/bin/python" benches/window.py docs/images ;;
    *)
      echo "there is no picture called '$name'" >&2
      exit 2
      ;;
  esac
done
