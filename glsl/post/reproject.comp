#version 450
#extension GL_EXT_control_flow_attributes : require
// For the viewer in motion. One pixel in each small square has been traced. The others take their
// light from where the last frame saw it, as far as their traced neighbours bear that out.

#include <post>
#include "camera/rays.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
// Pairs of images: the radiance and the grey depth, then the dust depth and the nearness.
layout(rgba32f) readonly uniform image2D traced_light;
layout(r32f) readonly uniform image2D traced_dust;
layout(r32f) readonly uniform image2D traced_nearness;
uniform sampler2D earlier_light, earlier_depths;
layout(rgba32f) writeonly uniform image2D history_light;
layout(rgba32f) writeonly uniform image2D history_depths;
PASS_CONSTANTS { Reprojection reprojection; };

mat2x4 traced(ivec2 at) {
    at = clamp(at, ivec2(0), ivec2((view.size - 1) / reprojection.stride));
    vec4 light = imageLoad(traced_light, at);
    float nearness = imageLoad(traced_nearness, at).r / max(dot(light.rgb, vec3(1.0)), TINY);
    return mat2x4(light, vec4(SPECTRAL != 0 ? imageLoad(traced_dust, at).r : 0.0, nearness, 0.0, 0.0));
}

void main() {
    uvec2 pixel = gl_GlobalInvocationID.xy;
    if (!is_in_window(view, pixel)) return;
    vec2 place = (vec2(pixel) - vec2(reprojection.phase)) / float(reprojection.stride), within = fract(place + 1e-3);
    mat2x4 blend = mat2x4(0.0), low = mat2x4(vec4(FAR), vec4(FAR)), high = mat2x4(0.0);
    [[unroll]] for (int i = 0; i < 4; ++i) {
        ivec2 corner = ivec2(i & 1, i >> 1);
        mat2x4 neighbour = traced(ivec2(floor(place + 1e-3)) + corner);
        vec2 weights = mix(1.0 - within, within, vec2(corner));
        blend += weights.x * weights.y * neighbour;
        low = mat2x4(min(low[0], neighbour[0]), min(low[1], neighbour[1]));
        high = mat2x4(max(high[0], neighbour[0]), max(high[1], neighbour[1]));
    }

    // A point at infinity has no nearness, and does not move with the camera.
    vec3 seen = transform(reprojection.earlier_from_view, vec4(ray_through(view, vec2(pixel) + 0.5), blend[1].y));
    vec2 earlier = seen.xy / seen.z;
    if (reprojection.stride > 1 && seen.z > 0.0 && earlier == saturate(earlier)) {
        // A traced pixel that stood alone among older ones would show as a dot.
        vec2 to_traced = min(within, 1.0 - within) * float(reprojection.stride);
        float freshness = 0.05 + 0.55 * exp(-1.2 * dot(to_traced, to_traced));
        mat2x4 slack = 0.25 * (high - low);
        vec4 light = max(clamp(textureLod(earlier_light, earlier, 0.0), low[0] - slack[0], high[0] + slack[0]), 0.0);
        blend[0] = mix(light, blend[0], freshness);
        blend[1] = mix(clamp(textureLod(earlier_depths, earlier, 0.0), low[1], high[1]), blend[1], freshness);
    }
    imageStore(history_light, ivec2(pixel), blend[0]);
    imageStore(history_depths, ivec2(pixel), blend[1]);
    store_ray(pixel, RayState(blend[0].rgb, blend[0].a, blend[1].x));
}
