// The part of a pixel's ray that a pass marches. Where there are solids, it runs from one depth layer to the next.
#include "camera/view.glsl"

layout(rgba32f) readonly uniform image2D layer_before;
layout(rgba32f) readonly uniform image2D layer_after;

// `has_ends` says whether there is one before, and one after.
vec2 interval_of(uvec2 pixel, uvec2 has_ends) {
#if INTERVALS
    ivec2 texel = ivec2(pixel - view.window_low);
    return vec2(has_ends.x != 0 ? imageLoad(layer_before, texel).w : 0.0, has_ends.y != 0 ? imageLoad(layer_after, texel).w : FAR);
#else
    return vec2(0.0, FAR);
#endif
}
