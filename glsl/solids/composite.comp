#version 450
#extension GL_EXT_control_flow_attributes : require
// Passes each pixel's ray through one of its depth layers, once the gas in front of that has been marched.

#include "camera/rays.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(rgba32f) readonly uniform image2D layer_light;
layout(rgba32f) readonly uniform image2D layer_place;
layout(r32f) uniform image2D nearness_so_far;
// The variance of κ in each channel, for white light.
PASS_CONSTANTS { vec3 rate_variances; };

void main() {
    ivec2 texel = ivec2(gl_GlobalInvocationID.xy);
    uvec2 pixel = view.window_low + texel;
    if (!is_in_window(view, pixel)) return;
    vec4 place = imageLoad(layer_place, texel);
    if (place.w >= FAR) return;
    vec4 layer = imageLoad(layer_light, texel);
    RayState light = load_ray(pixel);
    vec3 added = is_opaque(light, view.least_rate) ? vec3(0.0) : layer.rgb * exp(-light.grey);
#if SPECTRAL
    // Exact if κ has a gamma distribution over the channel's light.
    vec3 rates = max(mean_rates(layer.rgb, place.rgb), 1e-3), spread = light.dust * rate_variances / rates;
    added *= exp(-light.dust * rates * (6.0 + spread) / (6.0 + 4.0 * spread));
#endif
    store_ray(pixel, RayState(light.radiance + added, light.grey - log(max(1.0 - layer.a, 1e-7)), light.dust));
#if NEARNESS
    imageStore(nearness_so_far, texel, imageLoad(nearness_so_far, texel) + dot(added, vec3(1.0)) / max(place.w, TINY));
#endif
}
