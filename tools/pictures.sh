#!/usr/bin/env bash
# Draws the pictures of the README and the manual again: all of them, or those that are named.
set -euo pipefail
cd "$(dirname "$0")/.."

tools/setup.sh bench
cargo build --quiet --release --locked
barnard=target/release/barnard
python=${BARNARD_TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/barnard-tools}/python/bin/python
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

[ $# -gt 0 ] || set -- veil gallery telescopes bodies strands tutorial flight viewer scaling
for name in "$@"; do
  case $name in
    veil) sheet veil 1 1440x810 veil ;;
    gallery) sheet gallery 2 720x405 galaxy pillars ring pleiades prominence "galaxy --time 14" ;;
    telescopes) sheet telescopes 3 480x540 "pillars --telescope "{eye,hubble-narrow,webb} ;;
    bodies) sheet bodies 2 720x405 "moon --time "{0,40} "comet --time "{0,24} ;;
    strands) sheet strands 2 720x405 hair grass ;;
    tutorial)
      $barnard new "$work/first" >/dev/null
      { cat "$work/first.lua"; awk '/^```/ { in_lua = $0 == "```lua"; next } in_lua' docs/tutorial.md; } >"$work/last.lua"
      sheet tutorial 2 640x360 "$work/first.lua" "$work/last.lua --time 4"
      ;;
    flight)
      # A GIF has too few colours for gas, and is several times the size.
      $barnard record comet -o "$work/flight-%03d.png" --size 512x288 --quality normal --fps 4 --frames 0..95
      ffmpeg -v error -y -framerate 12 -i "$work/flight-%03d.png" -c:v libwebp -quality 88 -loop 0 docs/images/flight.webp
      ;;
    viewer) $python benches/window.py docs/images ;;
    scaling) $python benches/run.py scaling && cp out/scaling.png docs/images ;;
    *)
      echo "there is no picture called '$name'" >&2
      exit 2
      ;;
  esac
done
