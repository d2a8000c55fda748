#version 450
#extension GL_EXT_control_flow_attributes : require
// Puts the background behind one sample of each pixel, and adds it to the others. After the
// last, a pixel holds red, green, blue, and one minus the transmittance at 550 nm.

#include "lib/band.glsl"
#include "post/grading.glsl"
#include "lib/show.glsl"
#include "camera/rays.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(rgba32f) uniform image2D linear;
PASS_CONSTANTS { uint sample_index, sample_count; };

void main() {
    uvec2 pixel = view.window_low + gl_GlobalInvocationID.xy;
    if (!is_in_window(view, pixel)) return;
    RayState light = load_ray(pixel);
    vec4 sum = vec4(light.radiance, 1.0);
    if (SHOW == SHOW_PICTURE) {
        float through = is_opaque(light, view.least_rate) ? 0.0 : exp(-light.grey);
        sum = vec4(light.radiance + through * tint_behind(grading.background, light.dust).light, 1.0 - through * exp(-light.dust));
#if SEVERAL_SAMPLES
        sum /= float(sample_count);
        if (sample_index > 0) sum += imageLoad(linear, ivec2(gl_GlobalInvocationID.xy));
#endif
        if (sample_index + 1 == sample_count) sum.rgb = rgb_from_channels(sum.rgb);
    }
    imageStore(linear, ivec2(gl_GlobalInvocationID.xy), is_in_picture(view, pixel) ? sum : vec4(0.0));
}
