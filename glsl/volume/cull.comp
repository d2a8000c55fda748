#version 450
#extension GL_EXT_control_flow_attributes : require
// For each quarter of a patch of 8 × 8 pixels, strikes out the segments of its tile that none of its
// rays can find gas in, and the empty strides of the rest. For most segments, one sample of the stored
// distance decides for 64 rays and 8 steps.

#include "volume/segments.glsl"
#include "grid/field.glsl"
#include "volume/impostors.glsl"

layout(local_size_x = 64) in;
layout(std430) writeonly buffer Masks { uvec4 masks[]; };
// For each segment and patch, a byte for each quarter, with a bit for each stride.
layout(std430) writeonly buffer Strides { uint needed_strides[]; };
PASS_CONSTANTS {
    uint first_group, run_count;
    // How far within the patch's edge its outermost rays lie.
    float inset;
};

// The axis and the spread of a cone around a square of pixels.
vec4 cone_around(vec2 corner, float side) {
    vec2 low = corner + inset, high = corner + side - inset;
    vec3 axis = ray_through(view, 0.5 * (low + high));
    if (LENS != LENS_FLAT) return vec4(axis, 0.5 * distance(low, high) * view.widest_pixel);
    return vec4(axis, max(max(distance(axis, ray_through(view, low)), distance(axis, ray_through(view, high))),
                          max(distance(axis, ray_through(view, vec2(low.x, high.y))),
                              distance(axis, ray_through(view, vec2(high.x, low.y))))));
}

// In the form's units, for a piece of a cone: how far outside the shape all of it certainly is, and how far
// into the hollow.
vec2 gaps_around(Layer layer, vec4 cone, float middle, float half_length) {
    float radius = length(vec2(half_length, (middle + half_length) * cone.w));
    if (LENS == LENS_PANORAMA) radius += abs(view.eye) * cone.w;
    float distance = read_field(layer, transform(layer.bricks_from_view, vec4(origin_of(view, cone.xyz) + middle * cone.xyz, 1.0)), false).w;
    // Interpolation may overstate a distance by a small part of a cell.
    float slack = 0.1 * layer.brick_size / CELLS_PER_BRICK;
    return vec2(distance, -distance - layer.hollow_depth) * layer.trust - radius * layer.form_per_world - slack;
}

bool may_meet_gas(Segment segment, vec4 cone) {
    // Jitter moves the nodes by up to half a step, and the last by twice that if the next steps are longer.
    float half_length = 0.5 * segment.step * (float(step_count(segment)) + (has(segment, SEGMENT_ENDS_COARSER) ? 2.0 : 1.0));
    vec2 gaps = gaps_around(layers[segment.layer], cone, first_node(segment) + 0.5 * segment.step * float(step_count(segment)), half_length);
    return max(gaps.x, gaps.y) < 0.0;
}

// A stride is empty if both its ends are outside the shape, or both are in its hollow.
uint strides_with_gas(Segment segment, Layer layer, vec4 cone) {
    uint strides = stride_count(segment), outside = 0, hollow = 0;
    float first = first_fetch(segment), stride_length = segment.step * float(stride_of(segment));
    // The cone widens as it goes.
    float ends_per_gap = 1.0 / (stride_length * (1.0 + cone.w) * layer.form_per_world);
    bool samples_points = has(segment, SEGMENT_SAMPLES_POINTS);
    for (uint end = uint(samples_points); end <= strides;) {
        vec2 gaps = gaps_around(layer, cone, first + float(end) * stride_length, 0.5 * segment.step);
        uint count = 1 + integer_in(floor(clamp(max(gaps.x, gaps.y) * ends_per_gap, 0.0, float(SLAB_BINS))));
        uint alike = (1u << count) - 1 << end;
        outside |= gaps.x > 0.0 ? alike : 0;
        hollow |= gaps.y > 0.0 ? alike : 0;
        end += count;
    }
    return ~(samples_points ? (outside | hollow) >> 1 : outside & outside >> 1 | hollow & hollow >> 1) & (1u << strides) - 1;
}

void main() {
    uint index = first_group * gl_WorkGroupSize.x + gl_GlobalInvocationID.x;
    if (index >= run_count * PATCHES_PER_TILE) return;
    Run run = runs[index / PATCHES_PER_TILE];
    vec2 corner = vec2(patch_corner(unpack_halves(run.tile), index % PATCHES_PER_TILE));
    vec4 cone = cone_around(corner, float(PATCH_PIXELS));

    uint taken = 0, near_gas = 0;
    for (uint i = 0; i < run.segment_count; ++i) {
        Segment segment = segments[run.first_segment + i];
        if (has(segment, SEGMENT_IS_IMPOSTOR)) taken |= uint(impostor_touches(impostors[segment.layer], corner, corner + float(PATCH_PIXELS))) << i;
        else if (has(segment, SEGMENT_IS_CROWD)) taken |= 1u << i;
        else near_gas |= uint(may_meet_gas(segment, cone)) << i;
    }

    const float HALF = 0.5 * float(PATCH_PIXELS);
    mat4 quarters = mat4(cone_around(corner, HALF), cone_around(corner + vec2(HALF, 0.0), HALF),
                         cone_around(corner + vec2(0.0, HALF), HALF), cone_around(corner + HALF, HALF));
    uvec4 mask = uvec4(taken);
    for (; near_gas != 0; near_gas &= near_gas - 1) {
        uint i = findLSB(near_gas);
        Segment segment = segments[run.first_segment + i];
        Layer layer = layers[segment.layer];
        uvec4 strides;
        [[unroll]] for (int quarter = 0; quarter < 4; ++quarter) strides[quarter] = strides_with_gas(segment, layer, quarters[quarter]);
        mask |= min(strides, 1u) << i;
        needed_strides[(run.first_stride_mask + i) * PATCHES_PER_TILE + index % PATCHES_PER_TILE] = strides.x | strides.y << 8 | strides.z << 16 | strides.w << 24;
    }
    masks[index] = mask;
}
