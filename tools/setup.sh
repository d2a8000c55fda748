#!/usr/bin/env bash
# Installs what barnard needs. Safe to run again: it only adds what is missing.
#
#   tools/setup.sh [build|test|lint|bench|portability]...
#
#   build        compile and run barnard (the default, and part of every other group)
#   test         the validation layer, a second Mesa, SwiftShader, and the programs that tests drive
#   lint         the linters and type checkers
#   bench        VTK and Mitsuba, the peers that the benchmarks time, and AMD's shader compiler
#   portability  a recent validation layer, SPIRV-Cross, and Rust for Windows and macOS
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

# unpack_from_package PACKAGE SOURCE FOLDER FILE...
# Copies files out of a Debian package without installing it. apt gets lists of its own, so the system's stay as they
# are. SOURCE is a line of a source list, or empty for the system's sources.
unpack_from_package() {
  local package=$1 source=$2 folder=$3 work file
  shift 3
  work=$(mktemp -d)
  mkdir -p "$work/sources" "$work/lists/partial" "$work/cache" "$folder"
  local private=(-qq -o "Dir::State::lists=$work/lists" -o "Dir::Cache=$work/cache" -o "APT::Sandbox::User=$(id -un)")
  if [ -n "$source" ]; then
    echo "$source" >"$work/sources/only.list"
    private+=(-o Dir::Etc::sourcelist=/dev/null -o "Dir::Etc::sourceparts=$work/sources")
  fi
  apt-get "${private[@]}" update || say "some package lists could not be updated"
  (cd "$work" && apt-get "${private[@]}" download "$package")
  dpkg-deb -x "$work"/*.deb "$work/unpacked"
  for file in "$@"; do
    mv "$(find "$work/unpacked" -name "$file" -print -quit)" "$folder/"
  done
  rm -rf "$work"
}

# write_manifest FILE LIBRARY VULKAN_VERSION
write_manifest() {
  printf '{ "file_format_version": "1.0.0", "ICD": { "library_path": "./%s", "api_version": "%s" } }\n' "$2" "$3" >"$1"
}

is_debian_12() { has_apt && grep -qs '^VERSION_CODENAME=bookworm' /etc/os-release; }

# Debian 12's lavapipe has no sparse images and the one in its backports has. The same package holds RADV, whose
# compiler runs without an AMD GPU. Each manifest is written last, so it shows that its library is whole.
need_recent_mesa() {
  local mirror
  [ ! -e "$cache/mesa/lavapipe.json" ] || [ ! -e "$cache/mesa/radv.json" ] || return 0
  if ! is_debian_12; then
    say "not Debian 12: set BARNARD_SPARSE_ICD to the manifest of a driver with sparse 3D images, such as lavapipe" \
      "from Mesa 25, and for the benchmarks BARNARD_RADV_ICD to that of RADV"
    return
  fi
  say "unpacking Mesa from bookworm-backports into $cache/mesa"
  # shellcheck disable=SC2016 # apt expands these fields itself
  mirror=$(apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' |
    awk '$1 == "bookworm" && !found { print $2; found = 1 }')
  [ -n "$mirror" ] || { say "no apt source offers bookworm"; exit 1; }
  unpack_from_package mesa-vulkan-drivers/bookworm-backports \
    "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror bookworm-backports main" \
    "$cache/mesa" libvulkan_lvp.so libvulkan_radeon.so
  write_manifest "$cache/mesa/lavapipe.json" libvulkan_lvp.so 1.4.0
  write_manifest "$cache/mesa/radv.json" libvulkan_radeon.so 1.4.0
}

# A software driver that shares no code with Mesa. Debian has it only as a part of Chromium.
need_swiftshader() {
  [ ! -e "$cache/swiftshader/swiftshader.json" ] || return 0
  if ! is_debian_12; then
    say "not Debian 12: set BARNARD_SWIFTSHADER_ICD to the vk_swiftshader_icd.json that comes with Chromium"
    return
  fi
  say "unpacking SwiftShader into $cache/swiftshader"
  unpack_from_package chromium-common "" "$cache/swiftshader" libvk_swiftshader.so
  write_manifest "$cache/swiftshader/swiftshader.json" libvk_swiftshader.so 1.3.0
}

# need_conda NAME PACKAGE...
need_conda() {
  local prefix=$cache/conda/$1 stamp
  shift
  stamp=$prefix/installed-$(printf '%s' "$*" | cksum | cut -d ' ' -f 1)
  [ ! -e "$stamp" ] || return 0
  if ! command -v micromamba >/dev/null; then
    say "this needs $* from conda-forge: install micromamba, put it on the PATH, and run this again"
    exit 1
  fi
  say "installing $* into $prefix"
  rm -rf "$prefix"
  micromamba create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge "$@" >&2
  touch "$stamp"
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
      need "OpenVDB and NumPy for the Python at /usr/bin/python3" python3-openvdb python3-numpy
      need_python astropy
      need_recent_mesa
      need_swiftshader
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
      need_recent_mesa
      need_python numpy scipy vtk OpenEXR mitsuba matplotlib pillow
      ;;
    portability)
      need "SPIRV-Cross, and Xvfb with xdotool" spirv-cross xauth "${desktop[@]}"
      need_recent_mesa
      need_conda validation vulkan-validation-layers=1.4.341
      need_conda x86_64-pc-windows-msvc rust=1.95 rust-std-x86_64-pc-windows-msvc=1.95
      need_conda aarch64-apple-darwin rust=1.96 rust-std-aarch64-apple-darwin=1.96
      ;;
    *)
      say "unknown group '$group': choose from build, test, lint, bench and portability"
      exit 2
      ;;
  esac
done
