#!/usr/bin/env bash
# Gathers evidence about GPUs and systems that are not at hand. `make portability` installs its tools and runs it.
#
#   tools/portability.sh [shaders|windows|macos]...
#
#   shaders  runs every shader under GPU-assisted validation, then translates each to Metal
#   windows  type-checks the crate for Windows
#   macos    type-checks the crate for macOS
set -euo pipefail
cd "$(dirname "$0")/.."

cache=${BARNARD_TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/barnard-tools}
work=$PWD/target/portability
barnard=$PWD/target/debug/barnard
scenes=$PWD/tests/golden/scenes

# With the viewer, these run every shader. The check at the end says so if a new one is left out.
renders=(
  pillars galaxy prominence comet hair
  "$scenes/swarm.lua --set lit=true"
  "$scenes/orbits.lua --time 0.3 --set lit=true --set solids=true --samples 2"
  "$scenes/orbits.lua --set solids=true --samples 1"
  "$PWD/benches/lit.lua --set stars=20 --set noise=false"
  "$PWD/benches/tubes.lua --set count=2500"
  "$scenes/front.lua"
  "$scenes/front.lua --spectral reference --samples 1"
  "$scenes/clouds.lua --method direct --projection equirect"
)

say() { printf 'portability: %s\n' "$*" >&2; }
fail() { say "$@"; exit 1; }

# barnard asks for the layer itself. These choose a recent one, and turn on its checks within shaders.
select_gpu_assisted_validation() {
  local layer=$cache/conda/validation
  mkdir -p "$work/layer"
  # The manifest names its library without a path, which would find the system's older one.
  sed "s|\"libVkLayer_khronos_validation.so\"|\"$layer/lib/libVkLayer_khronos_validation.so\"|" \
    "$layer/share/vulkan/explicit_layer.d/VkLayer_khronos_validation.json" >"$work/layer/validation.json"
  unset VK_DRIVER_FILES
  export VK_ICD_FILENAMES=${BARNARD_SPARSE_ICD:-$cache/mesa/lavapipe.json} VK_LAYER_PATH=$work/layer
  export BARNARD_VALIDATE=1 BARNARD_CACHE=$work/cache BARNARD_TUNE=gpu
  # Only in its safe mode does the layer also look for undefined arithmetic, such as the pow of a negative number.
  export VK_LAYER_GPUAV_ENABLE=1 VK_LAYER_GPUAV_SAFE_MODE=1
  # It warns that its checks are slow, and that it turns on device features. barnard fails on any warning.
  export VK_LAYER_MESSAGE_ID_FILTER=VALIDATION-SETTINGS,WARNING-Setting-Limit-Adjusted,GPUAV-Compile-time-general-buffer
  # The layer needs a newer C++ library than the system's, which barnard would otherwise load first.
  export LD_PRELOAD=$layer/lib/libstdc++.so.6
}

# A layer that ignored its settings would pass everything. This fault shows only while a shader runs.
confirm_that_faults_are_caught() {
  echo 'volume { shape = shape.sphere { radius = 1 },
    material = material { emission = spectrum.flat(), density = "float(1 / int(time))" } }' >fault.lua
  if BARNARD_CACHE=fault-cache "$barnard" render fault.lua --size 16x16 -o picture.png >fault.log 2>&1 ||
    ! grep -qi 'divi.* by zero' fault.log; then
    fail "the validation layer missed a division by zero, so its checks are not active: see $work/fault.log"
  fi
}

# The shaders that reuse the picture before run only while the viewer plays.
play_in_viewer() {
  local viewer pictures
  : >pictures.log
  WAYLAND_DISPLAY='' "$1" view "$2" --size 320x180 --log >pictures.log 2>errors.log &
  viewer=$!
  for pictures in 1 8; do
    while [ "$(wc -l <pictures.log)" -lt "$pictures" ] && kill -0 "$viewer"; do sleep 0.2; done
    xdotool search --name barnard windowfocus --sync key space
  done
  if ! kill "$viewer" || [ -s errors.log ]; then
    cat errors.log >&2
    return 1
  fi
}

validate_shaders() (
  local arguments
  select_gpu_assisted_validation
  cd "$work"
  confirm_that_faults_are_caught
  for arguments in "${renders[@]}"; do
    say "validating ${arguments##*/}"
    # shellcheck disable=SC2086 # the options are separate words
    "$barnard" render $arguments --size 96x48 -o picture.png >/dev/null
  done
  say "validating the viewer"
  # The fragment shader of egui-ash-renderer, which draws the panels, takes the pow of colours just below zero.
  VK_LAYER_MESSAGE_ID_FILTER+=,SPIRV-Sanitizer-Pow
  xvfb-run -a timeout 900 bash -c "$(declare -f play_in_viewer); play_in_viewer \"\$@\"" bash "$barnard" "$scenes/orbits.lua"
)

translate_to_metal() {
  local entry source count=0
  for entry in "$work"/cache/shaders/*; do
    # An entry is a hash of 32 bytes, and then the SPIR-V.
    tail -c +33 "$entry" >"$work/module.spv"
    spirv-dis "$work/module.spv" | sed -n 's/.*OpString "\(.*\.comp\)"$/\1/p' >>"$work/translated.txt"
    spirv-cross --msl --msl-version 20300 "$work/module.spv" --output "$work/module.metal" ||
      fail "$(tail -n 1 "$work/translated.txt") does not translate to Metal: see $work/module.spv"
    count=$((count + 1))
  done
  while read -r source; do
    grep -qxF "$source" "$work/translated.txt" || fail "nothing ran glsl/$source: add a scene that does to $0"
  done < <(find glsl -name '*.comp' -printf '%P\n')
  say "$count modules, from all $(sort -u "$work/translated.txt" | wc -l) shaders, translate to Metal"
}

check_shaders() {
  cargo build --locked
  rm -rf "$work"
  validate_shaders
  translate_to_metal
}

# There is no C or C++ compiler for the target, and a check links nothing. So shaderc is told that it is only being
# documented, BLAKE3 to use no assembly, and the build scripts of Lua and of the C++ library are overridden.
check_target() {
  say "checking the crate for $1"
  PATH=$cache/conda/$1/bin:$PATH DOCS_RS=1 CARGO_FEATURE_PURE=1 \
    cargo check --locked --target "$1" --target-dir "target/check-$1" \
    --config "target.$1.lua.rustc-link-lib=[]" --config "target.$1.cplusplus.rustc-link-lib=[]"
}

[ $# -gt 0 ] || set -- shaders windows macos
for check in "$@"; do
  case $check in
    shaders) check_shaders ;;
    windows) check_target x86_64-pc-windows-msvc ;;
    macos) check_target aarch64-apple-darwin ;;
    *)
      say "unknown check '$check': choose from shaders, windows and macos"
      exit 2
      ;;
  esac
done
