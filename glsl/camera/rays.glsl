// Keeps each pixel's light from one pass to the next.

#include "lib/transfer.glsl"
#include "camera/view.glsl"

layout(rgba32f) uniform image2D light_so_far;
layout(r32f) uniform image2D dust_so_far;

RayState load_ray(uvec2 pixel) {
    vec4 saved = imageLoad(light_so_far, ivec2(pixel - view.window_low));
    return RayState(saved.rgb, saved.a, SPECTRAL != 0 ? imageLoad(dust_so_far, ivec2(pixel - view.window_low)).r : 0.0);
}

void store_ray(uvec2 pixel, RayState light) {
    imageStore(light_so_far, ivec2(pixel - view.window_low), vec4(light.radiance, light.grey));
    if (SPECTRAL != 0) imageStore(dust_so_far, ivec2(pixel - view.window_low), vec4(light.dust));
}
