#version 450
#extension GL_EXT_control_flow_attributes : require
// Finds how far into each patch a kernel can still make a difference, given those splatted so far.

#include "strands/sums.glsl"

layout(local_size_x = 64) in;

// The far edge of the bin that reaches the hiding depth. Sums only grow, so the bins behind it will not be blended.
float end_of_visible_bins(uint pixel) {
    float depth = 0.0, edge = FAR;
    [[unroll]] for (uint bin = 0; bin < STRAND_BINS - 1; ++bin) {
        depth += float(sums[pixel][bin][3]) / pass.sum_scale;
        if (depth >= HIDING_DEPTH) edge = min(edge, BIN_EDGES[bin + 1] * pass.coat_length);
    }
    return (uintBitsToFloat(fronts[pixel].nearest) + edge) * ROUNDING_MARGIN;
}

void main() {
    uint index = gl_GlobalInvocationID.x;
    if (index >= pass.end) return;
    uvec2 corner = uvec2(index % band_patches().x, index / band_patches().x) * PATCH_PIXELS;
    float furthest = 0.0;
    for (uint i = 0; i < PATCH_PIXELS * PATCH_PIXELS; ++i) {
        uvec2 texel = min(corner + uvec2(i % PATCH_PIXELS, i / PATCH_PIXELS), band_size() - 1);
        uint pixel = texel.x + texel.y * band_size().x;
        float limit = fronts[pixel].wall;
        if (pass.flag == 0) limit = min(limit, uintBitsToFloat(fronts[pixel].nearest));
        else if (BLENDING == BLENDING_LAYERED) fronts[pixel].limit = limit = min(limit, end_of_visible_bins(pixel));
        furthest = max(furthest, limit);
    }
    patch_limits[index] = furthest;
}
