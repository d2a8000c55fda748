#version 450
#extension GL_EXT_control_flow_attributes : require
// Marches the grid. A workgroup is one patch of pixels, and works through its tile's items
// from front to back. The layers of one slab add their gas to the same few bins before any
// light passes through them, so however many overlap, they are integrated together.

#include "march/items.glsl"
#include "grid/field.glsl"
#include "lib/gas.glsl"
#include "lib/transfer.glsl"
#include "march/loops.glsl"
#include "march/show.glsl"
#include "march/specks.glsl"

layout(local_size_x = PATCH_PIXELS * PATCH_PIXELS) in;
layout(std430) readonly buffer Jobs { TileJob jobs[]; };
layout(std430) readonly buffer Masks { uint masks[]; };
layout(std430) readonly buffer Materials { Material materials[]; };
layout(rgba32f) uniform image2D light_so_far;

// Emitted light and optical depth. Never indexed by a variable, so that they stay in registers.
vec4 bins[SLAB_BINS];
Light light;

void deposit(vec4 gas, uint step, uint coarseness) {
    [[unroll]] for (uint bin = 0; bin < SLAB_BINS; ++bin) bins[bin] += gas * float(bin >> coarseness == step);
}

void finish_slab() {
    float transmittance = exp(-light.optical_depth);
    [[unroll]] for (uint bin = 0; bin < SLAB_BINS; ++bin) {
        if (SHOW == SHOW_PICTURE) pass_through(light, transmittance, bins[bin]);
        bins[bin] = vec4(0.0);
    }
    layers_in_slab = 0.0;
}

void march_layer(Item item, vec3 ray, float jitter) {
    Layer layer = layers[item.layer];
    Material material = materials[layer.material];
    vec3 origin = transform(layer.bricks_from_view, vec4(0.0, 0.0, 0.0, 1.0));
    vec3 heading = transform(layer.bricks_from_view, vec4(ray, 0.0));
    float form_per_world = length(heading) * layer.brick_size, reach = item.step * form_per_world;
    float steps_per_clearance = 0.95 * layer.trust / reach;
    uint steps = step_count(item);

    // The end nodes are those of the neighbouring slabs, whatever step those take.
    float base = first_node(item) + jitter * item.step, start = first_node(item) > 0.0 ? base : 0.0;
    float end = base + item.step * (float(steps) + (has(item, ITEM_ENDS_COARSER) ? jitter : 0.0));
#if MAGNIFIED
    // The slab lies within a cell, where the field is as good as linear.
    bool is_magnified = has(item, ITEM_IS_MAGNIFIED);
    vec4 at_start = vec4(0.0), at_end = vec4(0.0);
    for (int i = 0; i < (is_magnified ? 2 : 0); ++i) {
        at_start = at_end;
        at_end = read_field(layer, origin + (i == 0 ? start : end) * heading, true);
    }
#endif

    Node before = Node(vec3(0.0), 0.0);
    float t_before = 0.0;
    bool follows_on = false, has_gas = false;
    for (uint index = 0; index <= steps;) {
        float t = index == 0 ? start : index == steps ? end : base + float(index) * item.step;
        float footprint = t * view.blur_angle * form_per_world;
        vec4 field;
#if MAGNIFIED
        if (is_magnified) field = at_start + (at_end - at_start) * ((t - start) / (end - start)); else
#endif
        field = read_field(layer, origin + t * heading, false);
        note_sample(light, -field.w * CELLS_PER_BRICK / layer.brick_size);

        Node node = erode(material, layer.flow, field, footprint, reach);
        if (follows_on) {
            // A fixed step can be longer than the margin, and end where there is no mapping.
            if (node.mapping.x > 1e20) node.mapping = before.mapping;
            if (before.mapping.x > 1e20) before.mapping = node.mapping;
            Gas gas = gas_between(material, layer.flow, before, node, footprint);
            float per_bin = (t - t_before) / bins_per_step(item);
            deposit(vec4(gas.emission, gas.extinction) * per_bin, index - 1, item.bits & ITEM_COARSENESS);
            note_gas(light, gas.density * per_bin * min(bins_per_step(item), float(SLAB_BINS)), origin + t * heading,
                     CELLS_PER_BRICK, follow_flow(layer.flow, node.mapping).xyz * material.pattern_scale);
            has_gas = has_gas || gas.density > 0.0;
        }
        uint empty_steps = uint(clamp(clearance(field.w, layer.hollow_depth) * steps_per_clearance, 0.0, 16.0));
        follows_on = empty_steps == 0;
        // Skipping to the last node would leave no step to take from it.
        index += follows_on ? 1 : index + empty_steps == steps ? empty_steps + 1 : empty_steps;
        before = node;
        t_before = t;
    }
    note_layer(light, has_gas);
}

void main() {
    TileJob job = jobs[gl_WorkGroupID.y];
    uint patch_index = gl_WorkGroupID.x;
    uvec2 pixel = patch_corner(job.tile, patch_index) + pixel_in_tile(gl_LocalInvocationIndex);
    if (any(greaterThanEqual(pixel, view.size))) return;
    vec3 ray = ray_through(view, vec2(pixel) + 0.5);
    float jitter = step_jitter(pixel);

    vec4 saved = job.continues != 0 ? imageLoad(light_so_far, ivec2(pixel)) : vec4(0.0);
    light = Light(saved.rgb, saved.a);
    [[unroll]] for (uint bin = 0; bin < SLAB_BINS; ++bin) bins[bin] = vec4(0.0);

    uint run = 0, mask = 0, slab = ~0u;
    while (light.optical_depth < OPAQUE_DEPTH) {
        while (mask == 0 && run < job.run_count) mask = masks[(job.first_run + run++) * PATCHES + patch_index];
        if (mask == 0) break;
        Item item = items[job.first_item + (run - 1) * RUN_ITEMS + findLSB(mask)];
        mask &= mask - 1;
        if (slab_of(item) != slab) finish_slab();
        slab = slab_of(item);
#if SPECKS
        if (has(item, ITEM_IS_SPECK)) deposit(speck_as_slab(specks[item.layer], pixel), item.bits & ITEM_COARSENESS, 0);
        else
#endif
        march_layer(item, ray, jitter);
    }
    finish_slab();
    imageStore(light_so_far, ivec2(pixel), vec4(light.radiance, light.optical_depth));
    check_that_loops_still_turn();
}
