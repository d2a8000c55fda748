#version 450
#extension GL_EXT_control_flow_attributes : require
// Adds the stars to the pixels around them. Each pixel gathers, so the order of the sum is fixed.

#include <stars>
#include "stars/points.glsl"
#include "camera/view.glsl"

layout(local_size_x = PATCH_PIXELS * PATCH_PIXELS) in;
layout(std430) readonly buffer Patches { uvec2 patches[]; };
layout(std430) readonly buffer CellStarts { uint cell_starts[]; };
layout(std430) readonly buffer PointColours { vec4 point_colours[]; };
layout(rgba32f) uniform image2D light_so_far;
PASS_CONSTANTS { uint skipped; };

// The cubic B-spline. Its samples add up to one wherever its centre lies, so a star keeps its
// light as it crosses pixels.
vec2 point_spread(vec2 offset) {
    vec2 outer = max(2.0 - abs(offset), 0.0), inner = max(1.0 - abs(offset), 0.0);
    return (outer * outer * outer - 4.0 * inner * inner * inner) / 6.0;
}

// A cell is a quarter of a patch. `cell_of` in Rust is the twin.
uint cell_index(uvec2 cell) {
    return 4 * (cell.x / 2 + (view.size.x + PATCH_PIXELS - 1) / PATCH_PIXELS * (cell.y / 2)) + cell.x % 2 + 2 * (cell.y % 2);
}

void main() {
    uvec2 pixel = patches[gl_WorkGroupID.x] * PATCH_PIXELS + pixel_in_patch(gl_LocalInvocationIndex);
    if (!is_in_window(view, pixel)) return;
    const uint CELL = PATCH_PIXELS / 2;
    uvec2 low = (max(pixel, 2) - 2) / CELL, high = min(pixel + 2, view.size - 1) / CELL;
    vec2 centre = vec2(pixel) + 0.5;

    vec3 sum = vec3(0.0);
    for (uint y = low.y; y <= high.y; ++y) {
        for (uint x = low.x; x <= high.x; ++x) {
            uint cell = cell_index(uvec2(x, y)), first = cell_starts[cell] + skipped;
            uint end = min(cell_starts[cell + 1], first + POINTS_PER_ROUND);
            for (uint i = first; i < end; ++i) {
                vec2 weights = point_spread(points[i].xy - centre);
                if (weights.x * weights.y > 0.0) sum += weights.x * weights.y * point_colours[i].rgb;
            }
        }
    }
    ivec2 texel = ivec2(pixel - view.window_low);
    imageStore(light_so_far, texel, imageLoad(light_so_far, texel) + vec4(sum, 0.0));
}
