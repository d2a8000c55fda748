#version 450
#extension GL_EXT_control_flow_attributes : require
// For each patch of 8 × 8 pixels, strikes out the items of its tile that none of its rays can
// find gas in. One sample of the stored distance decides for 64 rays and 8 steps.

#include "march/items.glsl"
#include "grid/field.glsl"
#include "march/specks.glsl"

layout(local_size_x = 64) in;
layout(std430) writeonly buffer Masks { uint masks[]; };
layout(push_constant) uniform Constants { uint run_count; };

bool may_find_gas(Item item, vec3 axis, float spread) {
    Layer layer = layers[item.layer];
    // Jitter moves the nodes by up to half a step, and the last by twice that if the next steps are longer.
    float half_length = 0.5 * item.step * (float(step_count(item)) + (has(item, ITEM_ENDS_COARSER) ? 2.0 : 1.0));
    float middle = first_node(item) + 0.5 * item.step * float(step_count(item));
    float radius = length(vec2(half_length, (middle + half_length) * spread)) * layer.form_per_world;
    float distance = read_field(layer, transform(layer.bricks_from_view, vec4(middle * axis, 1.0)), false).w;
    // Interpolation may overstate a distance by a small part of a cell.
    float slack = 0.15 * layer.brick_size / CELLS_PER_BRICK;
    return max(distance, -distance - layer.hollow_depth) * layer.trust < radius + slack;
}

void main() {
    uint index = gl_GlobalInvocationID.x;
    if (index >= run_count * PATCHES) return;
    Run run = runs[index / PATCHES];
    vec2 corner = vec2(patch_corner(run.tile, index % PATCHES));
    vec2 low = corner + 0.5, high = corner + float(PATCH_PIXELS) - 0.5;
    vec3 axis = ray_through(view, 0.5 * (low + high));
    float spread = max(max(distance(axis, ray_through(view, low)), distance(axis, ray_through(view, high))),
                       max(distance(axis, ray_through(view, vec2(low.x, high.y))),
                           distance(axis, ray_through(view, vec2(high.x, low.y)))));

    uint mask = 0;
    for (uint i = 0; i < run.item_count; ++i) {
        Item item = items[run.first_item + i];
        bool is_needed;
#if SPECKS
        if (has(item, ITEM_IS_SPECK)) is_needed = speck_touches(specks[item.layer], corner, corner + float(PATCH_PIXELS));
        else
#endif
        is_needed = may_find_gas(item, axis, spread);
        mask |= uint(is_needed) << i;
    }
    masks[index] = mask;
}
