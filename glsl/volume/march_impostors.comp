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
PASS_CONSTANTS { uint first_impostor; };

shared mat2x4 texels[SPRITE_SIDE][SPRITE_SIDE];

mat4x3 sprite_from_receiver;

vec4 field_at(ExactLayer layer, vec3 place) {
    return evaluate_shape(transform(layer.form_from_view, vec4(sprite_from_receiver * vec4(place, 1.0), 1.0)), layer.words);
}

// The layer's frame takes the sprite's square, from -1 to 1, and the distance behind its centre.
// Returns a texel, as `volume/impostors.glsl` reads it.
mat2x4 trace(ExactLayer layer, Impostor impostor, vec2 across, float jitter) {
    vec3 origin = transform(layer.form_from_view, vec4(across, 0.0, 1.0));
    vec3 heading = transform(layer.form_from_view, vec4(0.0, 0.0, 1.0, 0.0));
    float step = layer.coarsest_step, reach = step * length(heading);
    Material material = materials[layer.material];
    float footprint = noise_footprint(material, impostor.radius * length(heading) / float(SPRITE_SIDE), length(heading));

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
            vec3 start = transform(impostor.receiver_from_sprite, vec4(across, t - step, 1.0));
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
    float depth = light.grey + light.dust, share = escaping_share(depth);
    return mat2x4(light.radiance, depth * share, fading, light.dust * share);
}

void main() {
    uint index = first_impostor + gl_WorkGroupID.x;
    Impostor impostor = impostors[index];
    ExactLayer layer = objects[index];
    uvec2 texel = gl_LocalInvocationID.xy;
    choose_receiver(layer.receiver);
    sprite_from_receiver = transpose(mat3x4(impostor.sprite_from_receiver[0], impostor.sprite_from_receiver[1], impostor.sprite_from_receiver[2]));

    // Each ray of a texel has a row and a column to itself, so that a straight edge is met evenly.
    // A few clumps give most of the light of ionised gas, and it takes more rays to find them.
    const uint RAYS = IONISED != 0 ? 16 : 4;
    mat2x4 sum = mat2x4(0.0);
    for (uint i = 0; i < RAYS; ++i) {
        vec2 within = (vec2(i, RAYS == 4 ? 0x2031u >> 4 * i & 3u : 7 * i % RAYS) + vec2(pixel_noise(texel + 3), pixel_noise(texel.yx + 11))) / float(RAYS);
        vec2 across = 2.0 * (vec2(texel) + within) / float(SPRITE_SIDE) - 1.0;
        sum += trace(layer, impostor, across, step_jitter(texel + SPRITE_SIDE * i));
    }
    texels[texel.y][texel.x] = sum / float(RAYS);
    barrier();

    if (all(lessThan(texel, uvec2(impostor.side)))) {
        uint block = SPRITE_SIDE / impostor.side;
        sum = mat2x4(0.0);
        for (uint i = 0; i < block * block; ++i) sum += texels[texel.y * block + i / block][texel.x * block + i % block];
        for (int i = 0; i <= SPECTRAL; ++i) sprites[impostor.first_texel + texel.x + impostor.side * texel.y][i] = sum[i] / float(block * block);
    }
    check_that_loops_still_turn();
}
