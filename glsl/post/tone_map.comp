#version 450
#extension GL_EXT_control_flow_attributes : require
// Turns each pixel's light into a colour for a screen.

#define SPECTRAL 0
#include "camera/tile_lists.glsl"
#include "post/cube.glsl"
#include "post/grading.glsl"
#include "post/tone.glsl"
#include "lib/show.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(rgba32f) readonly uniform image2D linear;
#if DEEP
layout(rgba16ui) writeonly uniform uimage2D display;
#else
layout(rgba8) writeonly uniform image2D display;
#endif
layout(std430) readonly buffer PsfColours { vec4 psf_colours[]; };
layout(std430) readonly buffer PsfLobes { PsfLobe lobes[]; };
uniform sampler2D bloom;

vec3 debug_colour(vec3 tally) {
    if (SHOW == SHOW_LAYERS) return heat(log2(1.0 + tally.r) / 4.0);
    if (SHOW == SHOW_SAMPLES) return heat(log2(1.0 + tally.r / 4.0) / 10.0);
    if (SHOW == SHOW_DENSITY) return vec3(tally.r / (1.0 + tally.r));
    if (SHOW != SHOW_DISTANCE) return tally;
    // A contour for each cell: warm inside the shapes, cool in their margins.
    float cells = tally.r - DISTANCE_VIEW_CELLS;
    return float(tally.r > 0.0) * (cells > 0.0 ? vec3(1.0, 0.6, 0.2) : vec3(0.15, 0.3, 0.7)) * (0.5 + 0.5 * fract(cells));
}

// A straight edge diffracts light into a line that fades as the square of the distance. The halo
// is a Moffat profile; it also rounds off the square core of a star that is far overexposed.
vec3 light_of_psf(uvec2 pixel, vec3 ray) {
    vec3 sum = vec3(0.0);
    for (uvec2 list = tile_list_of(pixel); list.x < list.y; ++list.x) {
        PsfLobe lobe = lobes[tile_lists[list.x]];
        float in_cores = distance(ray, lobe.axis) / lobe.core, across = dot(ray - lobe.axis, lobe.across);
        float along = lobe.across == vec3(0.0) ? in_cores * in_cores : in_cores;
        float falloff = max(1.0 / (1.0 + along) - 1.0 / (1.0 + lobe.reach), 0.0);
        sum += psf_colours[lobe.point].rgb * lobe.strength * falloff * falloff * exp(-across * across);
    }
    return rgb_from_channels(sum);
}

void main() {
    uvec2 pixel = view.window_low + gl_GlobalInvocationID.xy;
    if (!is_in_window(view, pixel)) return;
    vec3 light = imageLoad(linear, ivec2(gl_GlobalInvocationID.xy)).rgb, ray = ray_through(view, vec2(pixel) + 0.5);
#if BLOOM == 1
    light = mix(light, textureLod(bloom, 0.5 * (vec2(pixel) + 0.5) / vec2(textureSize(bloom, 0)), 0.0).rgb, grading.bloom);
#elif BLOOM == 2
    light = mix(light, read_cube(bloom, ray).rgb, grading.bloom);
#endif
#if PSF
    light += light_of_psf(pixel, ray);
#endif
    vec3 exposed = min(light * grading.exposure, 1e6);
    vec3 shown = ASINH != 0 ? asinh_stretch(exposed, grading.stretch) : srgb_from_linear(filmic(exposed));
    if (SHOW != SHOW_PICTURE) shown = debug_colour(light);
    shown *= float(is_in_picture(view, pixel));
#if DEEP
    imageStore(display, ivec2(gl_GlobalInvocationID.xy), uvec4(saturate(vec4(shown, 1.0)) * 65535.0 + 0.5));
#else
    // Under half a level of dither hides the steps of 8 bits, and leaves black black.
    shown += (pixel_noise(pixel.yx) - 0.5) * (0.98 / 255.0);
    imageStore(display, ivec2(gl_GlobalInvocationID.xy), vec4(shown, 1.0));
#endif
}
