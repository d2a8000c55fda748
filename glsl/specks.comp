#version 450
#extension GL_EXT_control_flow_attributes : require
// Draws each layer that spans only a few pixels into a small sprite, with rays of its own.
// However small it is on the screen, it then gives and blocks the right amount of light.

#include "march/exact.glsl"
#include "lib/transfer.glsl"
#include "march/loops.glsl"

layout(local_size_x = SPRITE_SIDE, local_size_y = SPRITE_SIDE) in;
layout(std430) readonly buffer Specks { Speck specks[]; };
layout(std430) writeonly buffer Sprites { vec4 sprites[]; };
layout(push_constant) uniform Constants { uint first_speck; };

shared vec4 texels[SPRITE_SIDE][SPRITE_SIDE];

// The layer's frame takes the sprite's square, from -1 to 1, and the distance behind its centre.
// Returns the light and the opacity.
vec4 trace(ExactLayer layer, Speck speck, vec2 across, float jitter) {
    vec3 origin = transform(layer.form_from_view, vec4(across, 0.0, 1.0));
    vec3 heading = transform(layer.form_from_view, vec4(0.0, 0.0, 1.0, 0.0));
    float step = layer.coarsest_step, reach = step * length(heading);
    float footprint = speck.radius * length(heading) / float(SPRITE_SIDE);

    Light light = Light(vec3(0.0), 0.0);
    vec4 before = vec4(0.0);
    bool follows_on = false;
    for (float t = (jitter - 0.5) * step - speck.radius; t < speck.radius + step;) {
        vec4 field = evaluate_shape(origin + t * heading, layer.words);
        if (follows_on) {
            Gas gas = exact_gas(layer, before, field, footprint, reach);
            pass_through(light, step * vec4(gas.emission, gas.extinction));
        }
        float empty_steps = floor(clearance(field.w, layer.hollow_depth) * layer.trust / reach);
        follows_on = empty_steps < 1.0;
        t += max(empty_steps, 1.0) * step;
        before = field;
    }
    return vec4(light.radiance, light.optical_depth * escaping_share(light.optical_depth));
}

void main() {
    uint index = first_speck + gl_WorkGroupID.x;
    Speck speck = specks[index];
    ExactLayer layer = objects[index];
    uvec2 texel = gl_LocalInvocationID.xy;

    // Each ray of a texel has a row and a column to itself, so that a straight edge is met evenly.
    const uint RAYS = 4;
    vec4 sum = vec4(0.0);
    for (uint i = 0; i < RAYS; ++i) {
        vec2 within = (vec2(i, 0x2031u >> 4 * i & 3u) + vec2(pixel_noise(texel + 3), pixel_noise(texel.yx + 11))) / float(RAYS);
        vec2 across = 2.0 * (vec2(texel) + within) / float(SPRITE_SIDE) - 1.0;
        sum += trace(layer, speck, across, step_jitter(texel + SPRITE_SIDE * i));
    }
    texels[texel.y][texel.x] = sum / float(RAYS);
    barrier();

    if (all(lessThan(texel, uvec2(speck.side)))) {
        uint block = SPRITE_SIDE / speck.side;
        sum = vec4(0.0);
        for (uint i = 0; i < block * block; ++i) sum += texels[texel.y * block + i / block][texel.x * block + i % block];
        sprites[speck.first_texel + texel.x + speck.side * texel.y] = sum / float(block * block);
    }
    check_that_loops_still_turn();
}
