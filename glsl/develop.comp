#version 450
#extension GL_EXT_control_flow_attributes : require
// Finishes the light of each pixel, and develops it for a screen.

#include "lib/tone.glsl"
#include "march/resolve.glsl"
#include "march/show.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(rgba32f) writeonly uniform image2D linear;
layout(rgba8) writeonly uniform image2D display;
layout(std430) readonly buffer PointColours { vec4 point_colours[]; };
// For each tile, where its list starts. The lists follow.
layout(std430) readonly buffer SpikeLists { uint spike_lists[]; };
layout(std430) readonly buffer Spikes { Spike spikes[]; };
uniform sampler2D glow;

vec3 debug_colour(vec3 tally) {
    if (SHOW == SHOW_LAYERS) return heat(log2(1.0 + tally.r) / 4.0);
    if (SHOW == SHOW_SAMPLES) return heat(log2(1.0 + tally.r / 4.0) / 10.0);
    if (SHOW == SHOW_DENSITY) return vec3(tally.r / (1.0 + tally.r));
    if (SHOW != SHOW_DISTANCE) return tally;
    // A contour for each cell: warm inside the shapes, cool in their margins.
    float cells = tally.r - DISTANCE_VIEW_CELLS;
    return float(tally.r > 0.0) * (cells > 0.0 ? vec3(1.0, 0.6, 0.2) : vec3(0.15, 0.3, 0.7)) * (0.5 + 0.5 * fract(cells));
}

// A straight edge diffracts light into a line that fades as the square of the distance.
vec3 diffraction(uvec2 pixel) {
    uvec2 tile = pixel / TILE_PIXELS;
    uint list = tile.x + (view.size.x + TILE_PIXELS - 1) / TILE_PIXELS * tile.y;
    vec3 sum = vec3(0.0);
    for (uint i = spike_lists[list]; i < spike_lists[list + 1]; ++i) {
        Spike spike = spikes[spike_lists[i]];
        vec2 offset = vec2(pixel) + 0.5 - spike.centre;
        float along = abs(dot(offset, spike.direction)), across = offset.x * spike.direction.y - offset.y * spike.direction.x;
        float falloff = max(1.0 / (1.0 + along / spike.core) - 1.0 / (1.0 + spike.reach / spike.core), 0.0);
        sum += point_colours[spike.point].rgb * spike.strength * falloff * falloff * exp(-across * across);
    }
    return rgb_from_channels(sum);
}

void main() {
    uvec2 pixel = gl_GlobalInvocationID.xy;
    if (any(greaterThanEqual(pixel, view.size))) return;
    Light light = load_light(pixel);
    vec4 colour = SHOW == SHOW_PICTURE ? resolve(light) : vec4(light.radiance, 1.0);
    imageStore(linear, ivec2(pixel), colour);

#if GLOW
    vec2 in_glow = 0.5 * (vec2(pixel) + 0.5) / vec2(textureSize(glow, 0));
    colour = mix(colour, textureLod(glow, in_glow, 0.0), development.glow);
#endif
#if SPIKES
    colour.rgb += diffraction(pixel);
#endif
    vec3 exposed = min(colour.rgb * development.exposure, 1e6);
    vec3 shown = ASINH != 0 ? asinh_stretch(exposed, development.stretch) : srgb_from_linear(filmic(exposed));
    if (SHOW != SHOW_PICTURE) shown = debug_colour(light.radiance);
    // Under half a level of dither hides the steps of 8 bits, and leaves black black.
    shown += (pixel_noise(pixel.yx) - 0.5) * (0.98 / 255.0);
    imageStore(display, ivec2(pixel), vec4(shown, 1.0));
}
