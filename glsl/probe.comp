#version 450
#extension GL_EXT_control_flow_attributes : require
// For each quarter of a patch of 8 × 8 pixels, strikes out the items of its tile that none of its
// rays can find gas in. For most, one sample of the stored distance decides for 64 rays and 8 steps.

#include "march/items.glsl"
#include "grid/field.glsl"
#include "march/specks.glsl"

layout(local_size_x = 64) in;
layout(std430) writeonly buffer Masks { uvec4 masks[]; };
PASS_CONSTANTS {
    uint run_count;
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

// How much further the gas is than the cone's rays go in the item, in units of that reach.
// Above 0 they miss it, and at -1 or below the cone's axis is in it.
float miss_by(Item item, Layer layer, vec4 cone) {
    // Jitter moves the nodes by up to half a step, and the last by twice that if the next steps are longer.
    float half_length = 0.5 * item.step * (float(step_count(item)) + (has(item, ITEM_ENDS_COARSER) ? 2.0 : 1.0));
    float middle = first_node(item) + 0.5 * item.step * float(step_count(item));
    float radius = length(vec2(half_length, (middle + half_length) * cone.w)) * layer.form_per_world;
    if (LENS == LENS_PANORAMA) radius += abs(view.eye) * cone.w * layer.form_per_world;
    float distance = read_field(layer, transform(layer.bricks_from_view, vec4(origin_of(view, cone.xyz) + middle * cone.xyz, 1.0)), false).w;
    // Interpolation may overstate a distance by a small part of a cell.
    float slack = 0.1 * layer.brick_size / CELLS_PER_BRICK;
    return max(distance, -distance - layer.hollow_depth) * layer.trust / (radius + slack) - 1.0;
}

void main() {
    uint index = gl_GlobalInvocationID.x;
    if (index >= run_count * PATCHES) return;
    Run run = runs[index / PATCHES];
    vec2 corner = vec2(patch_corner(run.tile, index % PATCHES));
    vec4 cone = cone_around(corner, float(PATCH_PIXELS));

    uint needed = 0, doubtful = 0;
    for (uint i = 0; i < run.item_count; ++i) {
        Item item = items[run.first_item + i];
        float miss;
#if SPECKS
        if (has(item, ITEM_IS_SPECK)) miss = speck_touches(specks[item.layer], corner, corner + float(PATCH_PIXELS)) ? -1.0 : 1.0;
        else
#endif
        miss = miss_by(item, layers[item.layer], cone);
        needed |= uint(miss < 0.0) << i;
        doubtful |= uint(miss < 0.0 && miss > -1.0) << i;
    }

    // An item at the edge of the gas is tried again for each quarter of the patch.
    const float HALF = 0.5 * float(PATCH_PIXELS);
    mat4 quarters = mat4(cone_around(corner, HALF), cone_around(corner + vec2(HALF, 0.0), HALF),
                         cone_around(corner + vec2(0.0, HALF), HALF), cone_around(corner + HALF, HALF));
    uvec4 mask = uvec4(needed);
    for (; doubtful != 0; doubtful &= doubtful - 1) {
        Item item = items[run.first_item + findLSB(doubtful)];
        Layer layer = layers[item.layer];
        [[unroll]] for (int quarter = 0; quarter < 4; ++quarter)
            mask[quarter] &= ~(uint(miss_by(item, layer, quarters[quarter]) >= 0.0) << findLSB(doubtful));
    }
    masks[index] = mask;
}
