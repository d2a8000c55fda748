// The part of a pixel's ray that a pass marches. Where there are solids, it runs from one sheet to the next.
#include "march/view.glsl"

layout(rgba32f) readonly uniform image2D sheet_before;
layout(rgba32f) readonly uniform image2D sheet_after;

// `has_sheets` says whether there is one before, and one after.
vec2 stretch_of(uvec2 pixel, uvec2 has_sheets) {
#if STRETCHES
    ivec2 texel = ivec2(pixel - view.window_low);
    return vec2(has_sheets.x != 0 ? imageLoad(sheet_before, texel).w : 0.0, has_sheets.y != 0 ? imageLoad(sheet_after, texel).w : FAR);
#else
    return vec2(0.0, FAR);
#endif
}
