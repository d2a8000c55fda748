// What every pass that follows rays needs.

#include <shared>
#include "lib/lens.glsl"

layout(std140) uniform ViewBlock { View view; };
