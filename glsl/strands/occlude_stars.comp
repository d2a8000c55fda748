#version 450
#extension GL_EXT_control_flow_attributes : require
// Adds the strands in front of each star to the grey depth behind which it lies.

#include "stars/points.glsl"
#include "strands/sums.glsl"

layout(local_size_x = 256) in;

void main() {
    uint index = gl_GlobalInvocationID.x;
    if (index >= pass.end) return;
    vec4 point = points[index];
    uvec2 texel = uvec2(clamp(point.xy - view.shift, vec2(view.window_low), vec2(view.window_high) - 0.5)) - band_low();
    if (texel.y >= pass.row_count) return;
    uint pixel = texel.x + texel.y * band_size().x;
    float before = 0.0;
    for (uint bin = uint(BLENDING == BLENDING_WEIGHTED); bin < USED_BINS; ++bin) {
        float depth = sum_of(pixel, bin).a;
        if (middle_of_bin(fronts[pixel], bin) < point.w) point_depths[index].x += blocking_depth(before, depth);
        before += depth;
    }
}
