#version 450
#extension GL_EXT_control_flow_attributes : require
// A workgroup samples the part of one layer that lies in one brick of a crowd, and shares each sample among the eight
// nodes around it. A thread takes a row of samples at a time, and leaps over those that are outside the shape.

#include <volume>
#include "medium/exact.glsl"
#include "camera/counters.glsl"

layout(local_size_x = 32) in;
TABLE(Material, materials, FEW_MATERIALS);
layout(std430) readonly buffer Splats { CrowdSplat splats[]; };
// For each brick and node, the light and the extinction.
layout(std430) buffer Sums { uint sums[][BRICK_TEXELS * BRICK_TEXELS * BRICK_TEXELS][4]; };
PASS_CONSTANTS { uint first_splat; };

// The light and the extinction, as multiples of the layer's peaks.
vec4 measure(CrowdSplat splat, Material material, Gas gas) {
    vec3 colour = vec3(0.0);
    [[unroll]] for (int i = 0; i < PALETTE_KEYS; ++i) colour += gas.shares[i] * material.palette[i].rgb;
    vec4 measured = vec4(gas.brightness * material.brightness * colour, gas.extinction * (material.grey + material.dust));
    return min(measured / max(splat.peaks.xxxy, TINY), CROWD_HEADROOM);
}

// `dither` rounds amounts that are far under a unit up as often as they deserve.
void share_out(uint brick, vec3 place, vec4 amounts, float dither) {
    vec3 low = floor(place), beyond = place - low;
    for (uint corner = 0; corner < 8; ++corner) {
        uvec3 side = uvec3(corner, corner >> 1, corner >> 2) & 1u, node = integer_in(low) + side;
        vec3 weights = mix(1.0 - beyond, beyond, bvec3(side));
        if (min_of(weights) == 0.0 || any(greaterThanEqual(node, uvec3(BRICK_TEXELS)))) continue;
        uvec4 whole = uvec4(weights.x * weights.y * weights.z * amounts + dither);
        [[unroll]] for (int i = 0; i < 4; ++i) atomicAdd(sums[brick][node.x + BRICK_TEXELS * (node.y + BRICK_TEXELS * node.z)][i], whole[i]);
    }
}

void main() {
    CrowdSplat splat = splats[first_splat + gl_WorkGroupID.x];
    if (gl_LocalInvocationIndex >= splat.counts.y * splat.counts.z) return;
    ExactLayer layer = objects[first_splat + gl_WorkGroupID.x];
    Material material = materials[layer.material];
    vec3 index = vec3(0.0, gl_LocalInvocationIndex % splat.counts.y, gl_LocalInvocationIndex / splat.counts.y), counts = vec3(splat.counts);
    // One loop over all its rows, so that a thread whose row is short does not wait for the others.
    while (index.z < counts.z) {
        vec4 field = evaluate_shape(transform(layer.form_from_view, vec4(index, 1.0)), layer.words);
        float blur = 0.25 * splat.form_spacing, gap = (field.w - 0.5 * blur) * layer.trust;
        if (gap < 0.0) {
            Gas gas = gas_at(material, layer.flow, field, splat.form_spacing, blur);
            float dither = 0.5 + 0.499 * random_vector(lattice_key(index, floatBitsToUint(layer.form_from_view[0].w))).x;
            share_out(splat.brick, splat.first_node + splat.spacing * index, splat.units_per_peak.xxxy * measure(splat, material, gas), dither);
        }
        index.x += max(ceil(gap / splat.form_spacing), 1.0);
        if (index.x >= counts.x) {
            float y = index.y + float(gl_WorkGroupSize.x), slices = floor((y + 0.5) / counts.y);
            index = vec3(0.0, y - slices * counts.y, index.z + slices);
        }
    }
    check_that_loops_still_turn();
}
