// What the fragments of strands add up to in each pixel of a band of rows. The sums are whole numbers,
// so they do not depend on the order in which the kernels arrive.
//
// By default the fragments fall into bins by their depth behind the pixel's nearest.
// The bins are blended in order, so only fragments that are close together are averaged, and there is no halo.
#include <strands>
#include "camera/view.glsl"

struct Front {
    // The bits of the nearest fragment's distance.
    uint nearest;
    // The distance of the first opaque body.
    float wall;
    // Fragments from here on are hidden, by that body or by the strands that have been summed so far.
    float limit;
    // The distance and the optical depth that have been blended. Only exact sorting keeps them for another turn.
    float after, peeled;
};

layout(std430) buffer Fronts { Front fronts[]; };
// For each patch: no fragment from this distance on can change any of its pixels.
layout(std430) buffer PatchLimits { float patch_limits[]; };
// The light times the optical depth, then the optical depth.
layout(std430) buffer Sums { uint sums[][STRAND_BINS][4]; };
// The bits of the most light that any strand gives.
layout(std430) readonly buffer Brightest { uint brightest; };
PASS_CONSTANTS { StrandPass pass; } constants;
StrandPass pass = constants.pass;

// Two shaders may round one distance differently, so whatever hides a fragment is taken to be this much further.
const float ROUNDING_MARGIN = 1.000002;
// In lengths of the shortest coat. The nearest fragment is often a faint tip, so the bins stay narrow right through
// the coat. The last two keep what lies far behind in order with the gas; the last edge only sets a middle.
const float BIN_EDGES[STRAND_BINS + 1] = float[](0.0, 0.15, 0.35, 0.6, 0.85, 1.15, 1.7, 6.35, 11.5);
const uint USED_BINS = BLENDING == BLENDING_WEIGHTED ? 2 : BLENDING == BLENDING_SORTED ? 1 : STRAND_BINS;

uvec2 band_low() { return view.window_low + uvec2(0, pass.first_row); }
uvec2 band_size() { return uvec2(view.window_high.x - view.window_low.x, pass.row_count); }
uvec2 band_patches() { return (band_size() + PATCH_PIXELS - 1) / PATCH_PIXELS; }

uint bin_at(float behind_nearest) {
    uint bin = 0;
    [[unroll]] for (uint edge = 1; edge < STRAND_BINS; ++edge) bin += uint(behind_nearest >= BIN_EDGES[edge] * pass.coat_length);
    return bin;
}

float middle_of_bin(Front front, uint bin) {
    float nearest = uintBitsToFloat(front.nearest), behind = 0.5 * (BIN_EDGES[bin] + BIN_EDGES[bin + 1]) * pass.coat_length;
    return BLENDING == BLENDING_SORTED ? nearest : min(nearest + behind, mix(nearest, front.wall, 0.9));
}

vec4 sum_of(uint pixel, uint bin) { return vec4(sums[pixel][bin][0], sums[pixel][bin][1], sums[pixel][bin][2], sums[pixel][bin][3]) / pass.sum_scale; }

// The optical depth with which a bin blocks what is behind it, given that of the bins before. The little light that
// would get past the hiding depth fades out on the way there, so that a bright star does not pop out.
float blocking_depth(float before, float own) {
    if (BLENDING != BLENDING_LAYERED) return own;
    vec2 kept = saturate(HIDING_DEPTH - vec2(before, before + own));
    return kept.x == 0.0 ? 0.0 : kept.y == 1.0 ? own : own + log(kept.x / max(kept.y, TINY));
}
