#version 450
#extension GL_EXT_control_flow_attributes : require
// Draws each layer that spans only a few pixels into a small sprite, with rays of its own.
// However small it is on the screen, it then gives and blocks the right amount of light.

#include <volume>
#include "medium/exact.glsl"
#define SampledLayer ExactLayer
#include "volume/shade.glsl"
#include "camera/counters.glsl"

layout(local_size_x = SPRITE_SIDE, local_size_y = SPRITE_SIDE) in;
layout(std430) readonly buffer Impostors { Impostor impostors[]; };
layout(std430) writeonly buffer Sprites { vec4 sprites[][1 + SPECTRAL]; };
// For each workgroup: its impostor, then the column of its block in the low half and the row in the high.
layout(std430) readonly buffer Blocks { uvec2 blocks[]; };
PASS_CONSTANTS { uint first_block; };

shared mat2x4 texels[SPRITE_SIDE][SPRITE_SIDE];

mat4x3 sprite_from_receiver;

vec4 field_at(ExactLayer layer, vec3 place) {
    return evaluate_shape(transform(layer.form_from_view, vec4(sprite_from_receiver * vec4(place, 1.0), 1.0)), layer.words);
}

// The layer's frame takes the sprite's square, from -1 to 1, and the distance behind its centre.
// Returns a texel, as `volume/impostors.glsl` reads it.
mat2x4 trace(ExactLayer layer, Impostor impostor, vec2 across, float jitter) {
    vec3 origin = transform(layer.form_from_view, vec4(across, 0.0, 1.0));
    // The rays fan out from the camera.
    vec3 way = vec3(across / impostor.distance, 1.0);
    way *= length(transform(impostor.receiver_from_sprite, vec4(0.0, 0.0, impostor.radius, 0.0))) /
           length(transform(impostor.receiver_from_sprite, vec4(impostor.radius * way, 0.0)));
    vec3 heading = transform(layer.form_from_view, vec4(way, 0.0));
    float step = layer.coarsest_step, reach = step * length(heading);
    Material material = materials[layer.material];
    float footprint = noise_footprint(material, layer.flow, impostor.distance * view.blur_angle * length(heading), length(heading));

    vec3 ray = ray_through(view, impostor.centre + across * impostor.half_size), fading = vec3(0.0);
    RayState light = NEW_RAY;
    vec4 before = vec4(0.0);
    bool follows_on = false;
    float used = -1.0;
    for (float t = (jitter - 0.5) * step - impostor.radius; t < impostor.radius + step && !is_opaque(light, view.least_rate);) {
        vec4 field = evaluate_shape(origin + t * heading, layer.words);
        if (follows_on) {
            Node ends[2] = erode_both(material, layer.flow, before, field, footprint, reach);
            Gas gas = gas_between(material, layer.flow, ends[0], ends[1], footprint);
            vec3 start = transform(impostor.receiver_from_sprite, vec4(vec3(across, 0.0) + (t - step) * way, 1.0));
            Step taken = Step(ends[0], ends[1], start, ray, step, footprint, length(heading));
            ionise(layer, material, taken, gas, used);
            Starlight starlight = NO_STARLIGHT;
#if LIT
            if (is_lit(material, gas)) starlight = starlight_at(layer, material, site_on(taken, lit_share(material, gas, taken)), ray, light.dust, visible_depth(vec2(light.grey, light.dust)), step);
#endif
            Slab slab = scaled(shade(material, palette_behind(material, light.dust), gas, starlight), step);
            vec3 radiance_before = light.radiance;
            pass_through(light, slab);
            fading += (light.radiance - radiance_before) * mean_rates(slab.emission, slab.fading);
        }
        float empty_steps = floor(clearance(field.w, layer.hollow_depth) * layer.trust / reach);
        follows_on = empty_steps < 1.0;
        t += max(empty_steps, 1.0) * step;
        before = field;
    }
    float depth = impostor.depth_share * (light.grey + light.dust), share = escaping_share(depth);
    return mat2x4(layer.flow.light_share * light.radiance, depth * share, layer.flow.light_share * fading, impostor.depth_share * light.dust * share);
}

void main() {
    uvec2 block = blocks[first_block + gl_WorkGroupID.x];
    uint index = block.x;
    Impostor impostor = impostors[index];
    ExactLayer layer = objects[index];
    uvec2 thread = gl_LocalInvocationID.xy, place = uvec2(block.y & 0xFFFFu, block.y >> 16), corner = SPRITE_SIDE * place;
    choose_receiver(layer.receiver);
    sprite_from_receiver = transpose(mat3x4(impostor.sprite_from_receiver[0], impostor.sprite_from_receiver[1], impostor.sprite_from_receiver[2]));

    // The rays lie on a turned lattice, in which each has a row and a column to itself, so a straight edge is met evenly.
    // A few clumps give most of the light of ionised gas, and it takes more rays to find them.
    const uint RAYS = IONISED != 0 ? 4 : 1;
    mat2x4 sum = mat2x4(0.0);
    // Its pattern is counted from the sprite's middle, so that more blocks around that leave it as it is.
    uvec2 from_middle = corner + thread - SPRITE_SIDE / 2 * impostor.blocks_across, cell = from_middle % SPRITE_SIDE;
    for (uint i = 0; i < RAYS; ++i) {
        vec2 within = fract((vec2(cell.y, SPRITE_SIDE - 1 - cell.x) + 0.5) / float(SPRITE_SIDE) + 0.5 * vec2(i % 2, i / 2));
        vec2 across = 2.0 * (vec2(corner + thread) + within) / float(SPRITE_SIDE * impostor.blocks_across) - 1.0;
        sum += trace(layer, impostor, across, step_jitter(from_middle + SPRITE_SIDE * i));
    }
    texels[thread.y][thread.x] = sum / float(RAYS);
    barrier();

    uint texels_across = impostor.side / impostor.blocks_across, merged = SPRITE_SIDE / texels_across;
    if (all(lessThan(thread, uvec2(texels_across)))) {
        uvec2 texel = texels_across * place + thread;
        sum = mat2x4(0.0);
        for (uint i = 0; i < merged * merged; ++i) sum += texels[thread.y * merged + i / merged][thread.x * merged + i % merged];
        for (int i = 0; i <= SPECTRAL; ++i) sprites[impostor.first_texel + texel.x + impostor.side * texel.y][i] = sum[i] / float(merged * merged);
    }
    check_that_loops_still_turn();
}
