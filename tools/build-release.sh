#!/usr/bin/env bash
# Builds release 0.1.0 from the history, once, and prints the path of its binary. The benchmarks time it as a rival.
set -euo pipefail
cd "$(dirname "$0")/.."

commit=03fbda8
cache=${BARNARD_TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/barnard-tools}
binary=$cache/releases/barnard-$commit

if [ ! -x "$binary" ]; then
  if ! git cat-file -e "$commit^{commit}" 2>/dev/null; then
    echo "this checkout lacks commit $commit: fetch the whole history, or set BARNARD_RELEASE to its binary" >&2
    exit 1
  fi
  mkdir -p "$cache/releases"
  work=$(mktemp -d "$cache/releases/build.XXXXXX")
  trap 'rm -rf "$work"' EXIT
  git archive "$commit" | tar -x -C "$work"
  (cd "$work" && cargo build --release --locked --target-dir target) >&2
  mv "$work/target/release/barnard" "$binary"
fi
echo "$binary"
