#version 450
#extension GL_EXT_control_flow_attributes : require
// Neighbouring rays take their steps at different places, so each has measured the gas between the other's steps.
// This lets them share what they found, as far as their light is in doubt. Two pixels trade equal amounts, so no
// light is made or lost, and a pixel with no grain is left as it is.

#include "camera/rays.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(rgba32f) readonly uniform image2D traced_light;
layout(r32f) readonly uniform image2D traced_dust;
layout(rgba32f) readonly uniform image2D traced_grain;
// The traced pixels reach one beyond the window, wherever the picture does.
PASS_CONSTANTS { uvec2 traced_low; };

// The most that a pixel trades with one beside it, and with one at its corner. With these, the filter comes nearest
// to the converged picture.
const float BESIDE = 0.13, CORNER = 0.06;
// Pixels trade in full once this share of their light is in doubt.
const float FULL_DOUBT = 1.0 / 3.0;

const uint SIDE = gl_WorkGroupSize.x + 2;
// The light and the grey depth, then the dust depth and the share of the light that is in doubt.
shared vec4 lights[SIDE * SIDE];
shared vec2 others[SIDE * SIDE];

void load_traced(uint index) {
    uvec2 pixel = view.window_low + gl_WorkGroupID.xy * gl_WorkGroupSize.xy + uvec2(index % SIDE, index / SIDE) - 1;
    vec4 light = vec4(0.0);
    vec2 other = vec2(0.0);
    if (all(lessThan(pixel, min(view.window_high + 1, view.size)))) {
        ivec2 texel = ivec2(pixel - traced_low);
        light = imageLoad(traced_light, texel);
        vec2 grain = imageLoad(traced_grain, texel).xy;
        other.x = SPECTRAL != 0 ? imageLoad(traced_dust, texel).r : 0.0;
        other.y = view.sharing * saturate((grain.x / max(dot(light.rgb, vec3(1.0)), TINY) + grain.y) / FULL_DOUBT);
    }
    lights[index] = light, others[index] = other;
}

void main() {
    for (uint index = gl_LocalInvocationIndex; index < SIDE * SIDE; index += gl_WorkGroupSize.x * gl_WorkGroupSize.y) load_traced(index);
    barrier();
    uvec2 pixel = view.window_low + gl_GlobalInvocationID.xy;
    if (!is_in_window(view, pixel)) return;

    uint own = (gl_LocalInvocationID.y + 1) * SIDE + gl_LocalInvocationID.x + 1;
    vec3 radiance = lights[own].rgb, gained = vec3(0.0);
    vec2 depths = vec2(lights[own].a, others[own].x), opened = vec2(0.0);
    float doubt = others[own].y;
    [[unroll]] for (int i = 0; i < 9 && doubt > 0.0; ++i) {
        if (i == 4) continue;
        uint index = own + (i / 3 - 1) * SIDE + i % 3 - 1;
        vec4 light = lights[index];
        vec2 other = others[index];
        // A little of a bright rim would show far more in the dark beside it than it is missed in the rim.
        float contrast = dot(light.rgb - radiance, vec3(1.0)) / max(dot(light.rgb + radiance, vec3(1.0)), TINY);
        float share = (i % 2 == 0 ? CORNER : BESIDE) * sqrt(doubt * other.y) * (1.0 - 0.65 * contrast * contrast);
        gained += share * (light.rgb - radiance);
        // It is transmittances that mix, here as multiples of the pixel's own.
        opened += share * (exp(min(depths - vec2(light.a, other.x), 60.0)) - 1.0);
    }
    depths -= mix(log(1.0 + opened), opened, lessThan(abs(opened), vec2(1e-3)));
    store_ray(pixel, RayState(radiance + gained, depths.x, depths.y));
}
