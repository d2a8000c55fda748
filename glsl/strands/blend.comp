#version 450
#extension GL_EXT_control_flow_attributes : require
// Adds each pixel's sums of strands to its depth layers, and makes the sums ready for the next splats.

#include "lib/transfer.glsl"
#include "solids/ray.glsl"
#include "solids/depth_layers.glsl"
#include "strands/sums.glsl"

layout(local_size_x = 64) in;
layout(std430) writeonly buffer Unfinished { uint is_unfinished; };

// Exact sorting stops once less than a thousandth of the light gets through.
const float LAST_DEPTH = 7.0;

void main() {
    uint index = gl_GlobalInvocationID.x;
    if (index >= pass.end) return;
    uvec2 pixel = band_low() + uvec2(index % band_size().x, index / band_size().x);
    bool is_first = pass.flag != 0;
    Front front = fronts[index];
    if (!is_first && front.nearest == floatBitsToUint(FAR)) return;
    load_depth_layers(pixel);
    if (is_first) {
        front = Front(0, wall_distance(), 0.0, 0.0, 0.0);
    } else {
        for (uint bin = 0; bin < (BLENDING == BLENDING_WEIGHTED ? 1 : USED_BINS); ++bin) {
            vec4 sum = sum_of(index, bin);
            float depth = BLENDING == BLENDING_WEIGHTED ? sum_of(index, 1).a : sum.a;
            float blocking = blocking_depth(front.peeled, depth), opacity = min(blocking * escaping_share(blocking), 0.999999);
            vec3 light = sum.rgb / max(sum.a, TINY) * uintBitsToFloat(brightest) * opacity;
            if (blocking > 0.0) add_depth_layer(DepthLayer(Tint(light, light * solids.white_rates), opacity, middle_of_bin(front, bin)));
            front.peeled += depth;
        }
        store_depth_layers(pixel);
        if (BLENDING != BLENDING_SORTED) return;
        front.after = front.peeled < LAST_DEPTH ? uintBitsToFloat(front.nearest) : FAR;
        is_unfinished = 1;
    }
    fronts[index] = Front(floatBitsToUint(FAR), front.wall, front.wall, front.after, front.peeled);
    for (uint bin = 0; bin < USED_BINS; ++bin) sums[index][bin] = uint[](0, 0, 0, 0);
}
