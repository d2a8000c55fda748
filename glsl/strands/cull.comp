#version 450
#extension GL_EXT_control_flow_attributes : require
// Lists the kernels that touch the band and are not hidden. A thread takes a strand.

#include "camera/counters.glsl"
#include "strands/kernel.glsl"

layout(local_size_x = 64) in;
// The work is in sixty-fourths of the pixels that the large kernels cover.
layout(std430) buffer Totals { uint small_count, large_count, large_work; };

// In pixels. One thread would be too long over the patches of a larger kernel.
const float LARGEST_TESTED_AREA = 4000.0;

// It walks along the splat a patch at a time. It errs toward yes.
bool may_show(Splat splat, Footprint footprint) {
    const float SIDE = float(PATCH_PIXELS);
    vec2 origin = vec2(splat.is_steep ? band_low().yx : band_low()), size = vec2(splat.is_steep ? band_size().yx : band_size());
    uvec2 strides = splat.is_steep ? uvec2(band_patches().x, 1) : uvec2(1, band_patches().x);
    // The curve strays from its chord by no more than the second term.
    float half_height = sqrt(REACH * splat.variances.y) + 0.25 * SIDE * SIDE * abs(splat.curve) + 0.01;
    for (float along = floor((footprint.first_column - origin.x) / SIDE); along * SIDE + origin.x <= footprint.last_column; ++along) {
        vec2 columns = clamp(origin.x + along * SIDE + vec2(0.0, SIDE - 1.0), footprint.first_column, footprint.last_column);
        vec2 x = columns + 0.5 - splat.centre.x, middles = vec2(middle_at(splat, x.x), middle_at(splat, x.y)) - 0.5;
        float nearest = min(distance_at(splat, x.x), distance_at(splat, x.y)) / ROUNDING_MARGIN;
        vec2 rows = vec2(max(ceil(min(middles.x, middles.y) - half_height), footprint.rows.x),
                         min(max(middles.x, middles.y) + half_height, footprint.rows.y)) - origin.y;
        // It may come back into the band across a panorama's seam.
        if (LENS == LENS_PANORAMA && (along < 0.0 || rows.x < 0.0 || columns.y >= origin.x + size.x || rows.y >= size.y)) return true;
        for (float across = floor(rows.x / SIDE); across * SIDE <= rows.y; ++across)
            if (nearest < patch_limits[uint(along) * strides.x + uint(across) * strides.y]) return true;
    }
    return false;
}

void main() {
    uint index = pass.first + gl_GlobalInvocationID.x;
    if (index >= pass.end) return;
    Strand strand = strands[index];
    uint small_segments = 0;
    for (uint segment = 0; segment < pass.segments; ++segment) {
        Splat splat;
        Footprint footprint;
        if (!project(strand, segment, splat) || !find_footprint(splat, footprint)) continue;
        float area = (footprint.last_column - footprint.first_column + 1.0) * 2.0 * sqrt(REACH * splat.variances.y);
        if (area <= LARGEST_TESTED_AREA && !may_show(splat, footprint)) continue;
        if (area <= LARGEST_AREA) {
            small_segments |= 1u << segment;
        } else {
            listed[pass.flag - 1 - atomicAdd(large_count, 1)] = index * pass.segments + segment;
            atomicAdd(large_work, uint(min(area, float(band_size().x * band_size().y)) / 64.0));
        }
    }
    // A strand's kernels stay together, since they are alike in size and lie side by side.
    uint slot = small_segments != 0 ? atomicAdd(small_count, bitCount(small_segments)) : 0;
    for (; small_segments != 0; small_segments &= small_segments - 1) listed[slot++] = index * pass.segments + findLSB(small_segments);
    check_that_loops_still_turn();
}
