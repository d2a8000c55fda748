#version 450
#extension GL_EXT_control_flow_attributes : require
// Splats the listed kernels: to find each pixel's nearest fragment, or to add up the fragments behind it.
// A thread takes a small kernel, and a workgroup a LARGE one.

#include "lib/noise.glsl"
#include "camera/counters.glsl"
#include "strands/kernel.glsl"

layout(local_size_x = 64) in;

// `key` tells the fragment from all others in the picture.
void add_fragment(uint pixel, uint key, float distance, float depth, vec3 light) {
    uint bin = 0;
    vec4 amounts = depth * vec4(light, 1.0);
    // Rounded at random, so that very faint fragments still add up to what they should.
    float dither = 0.5 + 0.499 * random_vector(key).x;
    if (BLENDING == BLENDING_WEIGHTED) {
        // McGuire and Bavoil's weight, over its greatest value, with the typical distance at 20 of its units.
        float opacity = 1.0 - exp(-depth), z = 0.1 * distance / pass.typical_distance;
        atomicAdd(sums[pixel][1][3], uint(depth * pass.sum_scale + dither));
        amounts = opacity * opacity * clamp(0.03 / (1e-5 + z * z * z * z), 0.01, 3e3) / 3e2 * vec4(light, 1.0);
    } else if (BLENDING == BLENDING_SORTED) {
        if (floatBitsToUint(distance) != fronts[pixel].nearest) return;
    } else {
        bin = bin_at(distance - uintBitsToFloat(fronts[pixel].nearest));
    }
    [[unroll]] for (int i = 0; i < 4; ++i) atomicAdd(sums[pixel][bin][i], uint(amounts[i] * pass.sum_scale + dither));
}

void main() {
    uint slot = pass.first + (LARGE != 0 ? gl_WorkGroupID.x : gl_GlobalInvocationID.x);
    if (slot >= pass.end) return;
    uint kernel = listed[slot];
    Strand strand = strands[kernel / pass.segments];
    Splat splat;
    Footprint footprint;
    if (!project(strand, kernel % pass.segments, splat) || !find_footprint(splat, footprint)) return;

    float per_brightest = 1.0 / max(uintBitsToFloat(brightest), TINY);
    float first = footprint.first_column + (LARGE != 0 ? float(gl_LocalInvocationIndex) : 0.0);
    for (float column = first; column <= footprint.last_column; column += LARGE != 0 ? 64.0 : 1.0) {
        float x = column + 0.5 - splat.centre.x, middle = middle_at(splat, x);
        float squared = x * x / splat.variances.x, half_height = sqrt(max(REACH - squared, 0.0) * splat.variances.y);
        float lengthwise = exp(-0.5 * squared), distance = distance_at(splat, x);
        vec3 light = mix(strand.root_light, strand.tip_light, saturate(splat.along.x + x * splat.along.y)) * per_brightest;
        for (float row = max(ceil(middle - half_height - 0.5), footprint.rows.x); row <= min(middle + half_height - 0.5, footprint.rows.y); ++row) {
            vec2 place = splat.is_steep ? vec2(row, column) : vec2(column, row);
            if (LENS == LENS_PANORAMA) place.x += place.x < 0.0 ? float(view.size.x) : place.x >= float(view.size.x) ? -float(view.size.x) : 0.0;
            uvec2 texel = uvec2(place) - band_low();
            if (LENS == LENS_PANORAMA && texel.x >= band_size().x) continue;
            uint pixel = texel.x + texel.y * band_size().x;
            if (distance >= fronts[pixel].limit || BLENDING == BLENDING_SORTED && distance <= fronts[pixel].after) continue;
            if (pass.flag == 0) {
                if (floatBitsToUint(distance) < fronts[pixel].nearest) atomicMin(fronts[pixel].nearest, floatBitsToUint(distance));
                continue;
            }
            // The kernels of a chain share out the optical depth of the whole, so no joint shows between them.
            float y = row + 0.5 - middle, off_axis = dot(splat.off_axis, vec2(x, y));
            float share = lengthwise * exp(-0.5 * y * y / splat.variances.y);
            float whole = clamp(splat.chain_peak * (pass.segments > 1 ? exp(-0.5 * off_axis * off_axis) : share), 1e-3, 0.99);
            uint key = kernel * LATTICE_PRIMES.x + (uint(place.x) + uint(place.y) * view.size.x) * LATTICE_PRIMES.y;
            add_fragment(pixel, key, distance, splat.peak * share * -log(1.0 - whole) / whole, light);
        }
    }
    check_that_loops_still_turn();
}
