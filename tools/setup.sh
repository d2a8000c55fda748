#!/usr/bin/env bash
# Installs what barnard needs. Safe to run again: it only adds what is missing.
#
#   tools/setup.sh [build|test|lint|bench]...
#
#   build  compile and run barnard (the default, and part of every other group)
#   test   the validation layer, a second Mesa, and the programs that tests drive
#   lint   the linters and type checkers
#   bench  VTK and Mitsuba, the peers that the benchmarks time
set -euo pipefail

cache=${BARNARD_TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/barnard-tools}

desktop=(xvfb xdotool openbox libxkbcommon-x11-0 libxcursor1 libxi6 libx11-xcb1)

say() { printf 'setup: %s\n' "$*" >&2; }

as_root() {
  if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

has_apt() { command -v apt-get >/dev/null; }

# need DESCRIPTION PACKAGE...
need() {
  local description=$1 missing=() package
  shift
  if ! has_apt; then
    say "there is no apt here; make sure that you have $description"
    return
  fi
  for package in "$@"; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  say "installing ${missing[*]}"
  # One unreachable third-party source must not stop the install.
  as_root apt-get update -qq || say "some package lists could not be updated"
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# need_python REQUIREMENT...
need_python() {
  local stamp
  stamp=$cache/python/installed-$(printf '%s' "$*" | cksum | cut -d ' ' -f 1)
  [ ! -e "$stamp" ] || return 0
  need "Python 3 with its venv module" python3 python3-venv
  [ -x "$cache/python/bin/pip" ] || python3 -m venv "$cache/python"
  say "installing $*"
  "$cache/python/bin/pip" install --quiet --disable-pip-version-check "$@" >&2
  touch "$stamp"
}

# Debian 12's lavapipe has no sparse images and the one in its backports has.
# The newer one is unpacked into the cache, so the system's drivers stay as they are.
need_sparse_mesa() {
  local manifest=$cache/mesa/lavapipe.json work mirror library
  [ ! -e "$manifest" ] || return 0
  if ! has_apt || ! grep -qs '^VERSION_CODENAME=bookworm' /etc/os-release; then
    say "not Debian 12: the tests need a driver with sparse 3D images, such as lavapipe from Mesa 25"
    return
  fi
  say "unpacking Mesa from bookworm-backports into $cache/mesa"
  # shellcheck disable=SC2016 # apt expands these fields itself
  mirror=$(apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' |
    awk '$1 == "bookworm" && !found { print $2; found = 1 }')
  [ -n "$mirror" ] || { say "no apt source offers bookworm"; exit 1; }

  work=$(mktemp -d)
  mkdir -p "$work/sources" "$work/lists/partial" "$work/cache" "$cache/mesa"
  echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror bookworm-backports main" \
    >"$work/sources/backports.list"
  local private=(-qq -o Dir::Etc::sourcelist=/dev/null -o "Dir::Etc::sourceparts=$work/sources"
    -o "Dir::State::lists=$work/lists" -o "Dir::Cache=$work/cache" -o "APT::Sandbox::User=$(id -un)")
  apt-get "${private[@]}" update
  (cd "$work" && apt-get "${private[@]}" download mesa-vulkan-drivers/bookworm-backports)
  dpkg-deb -x "$work"/mesa-vulkan-drivers_*.deb "$work/unpacked"
  library=$(find "$work/unpacked" -name libvulkan_lvp.so -print -quit)
  cp "$library" "$cache/mesa/"
  rm -rf "$work"
  echo '{ "file_format_version": "1.0.0",
  "ICD": { "library_path": "./libvulkan_lvp.so", "api_version": "1.4.0" } }' >"$manifest"
}

# It reads LuaLS annotations. An unoptimised build is ready in a third of the time.
need_lua_checker() {
  [ ! -x "$cache/cargo/bin/emmylua_check" ] || return 0
  say "building emmylua_check"
  cargo install --quiet --locked --debug --root "$cache/cargo" emmylua_check --version 0.25.1
}

command -v cargo >/dev/null || { say "install Rust 1.95 or later, with rustup"; exit 1; }
need "a C++ compiler, the Vulkan loader, a Vulkan driver, and shaderc (or cmake, to build it)" \
  build-essential pkg-config libvulkan1 mesa-vulkan-drivers libshaderc-dev glslang-dev spirv-tools

for group in "$@"; do
  case $group in
    build) ;;
    test)
      need "the Khronos validation layer, ffmpeg, Slurm, and an X server with xdotool and a window manager" \
        vulkan-validationlayers ffmpeg slurmctld slurmd slurm-client "${desktop[@]}"
      need_python astropy
      need_sparse_mesa
      ;;
    lint)
      need "shellcheck and luacheck" shellcheck lua-check
      need_python ruff==0.14.0 mypy==1.18.2 numpy
      need_lua_checker
      cargo fmt --version >/dev/null 2>&1 || rustup component add rustfmt
      cargo clippy --version >/dev/null 2>&1 || rustup component add clippy
      ;;
    bench)
      need "ffmpeg, LLVM 19, and Xvfb with OpenGL and xdotool" ffmpeg libllvm19 libgl1 libgl1-mesa-dri libglx-mesa0 \
        libxrender1 xauth "${desktop[@]}"
      need_sparse_mesa
      need_python numpy scipy vtk OpenEXR mitsuba matplotlib
      ;;
    *)
      say "unknown group '$group': choose from build, test, lint and bench"
      exit 2
      ;;
  esac
done
