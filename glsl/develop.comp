#version 450
#extension GL_EXT_control_flow_attributes : require
// Finishes the light of each pixel, and develops it for a screen.

#include "march/view.glsl"
#include "lib/tone.glsl"
#include "march/show.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(rgba32f) readonly uniform image2D light_so_far;
layout(rgba32f) writeonly uniform image2D linear;
layout(rgba8) writeonly uniform image2D display;
layout(push_constant) uniform Constants { Development development; };

vec3 debug_colour(vec3 tally) {
    if (SHOW == SHOW_LAYERS) return heat(log2(1.0 + tally.r) / 4.0);
    if (SHOW == SHOW_SAMPLES) return heat(log2(1.0 + tally.r / 4.0) / 10.0);
    if (SHOW == SHOW_DENSITY) return vec3(tally.r / (1.0 + tally.r));
    if (SHOW != SHOW_DISTANCE) return tally;
    // A contour for each cell: warm inside the shapes, cool in their margins.
    float cells = tally.r - DISTANCE_VIEW_CELLS;
    return float(tally.r > 0.0) * (cells > 0.0 ? vec3(1.0, 0.6, 0.2) : vec3(0.15, 0.3, 0.7)) * (0.5 + 0.5 * fract(cells));
}

void main() {
    uvec2 pixel = gl_GlobalInvocationID.xy;
    if (any(greaterThanEqual(pixel, view.size))) return;
    vec4 light = imageLoad(light_so_far, ivec2(pixel));
    float transmittance = light.a < OPAQUE_DEPTH ? exp(-light.a) : 0.0;
    vec3 radiance = SHOW == SHOW_PICTURE ? light.rgb + development.background * transmittance : light.rgb;
    radiance = clamp(radiance, 0.0, FAR);
    imageStore(linear, ivec2(pixel), vec4(radiance, 1.0 - transmittance));

    vec3 shown = SHOW == SHOW_PICTURE ? srgb_from_linear(filmic(min(radiance * development.exposure, 1e6)))
                                      : debug_colour(radiance);
    // Under half a level of dither hides the steps of 8 bits, and leaves black black.
    shown += (pixel_noise(pixel.yx) - 0.5) * (0.98 / 255.0);
    imageStore(display, ivec2(pixel), vec4(shown, 1.0));
}
