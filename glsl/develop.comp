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
layout(std430) readonly buffer WingLists { uint wing_lists[]; };
layout(std430) readonly buffer Wings { Wing wings[]; };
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

// A straight edge diffracts light into a line that fades as the square of the distance. The halo
// is a Moffat profile; it also rounds off the square core of a star that is far overexposed.
vec3 light_of_wings(uvec2 pixel) {
    uvec2 tile = pixel / TILE_PIXELS;
    uint list = tile.x + (view.size.x + TILE_PIXELS - 1) / TILE_PIXELS * tile.y, end = wing_lists[list + 1];
    vec3 sum = vec3(0.0);
    for (uint i = wing_lists[list]; i < end; ++i) {
        Wing wing = wings[wing_lists[i]];
        vec2 offset = vec2(pixel) + 0.5 - wing.centre, in_cores = offset / wing.core;
        float along = wing.direction == vec2(0.0) ? dot(in_cores, in_cores) : abs(dot(in_cores, wing.direction));
        float across = offset.x * wing.direction.y - offset.y * wing.direction.x;
        float falloff = max(1.0 / (1.0 + along) - 1.0 / (1.0 + wing.reach), 0.0);
        sum += point_colours[wing.point].rgb * wing.strength * falloff * falloff * exp(-across * across);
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
#if WINGS
    colour.rgb += light_of_wings(pixel);
#endif
    vec3 exposed = min(colour.rgb * development.exposure, 1e6);
    vec3 shown = ASINH != 0 ? asinh_stretch(exposed, development.stretch) : srgb_from_linear(filmic(exposed));
    if (SHOW != SHOW_PICTURE) shown = debug_colour(light.radiance);
    // Under half a level of dither hides the steps of 8 bits, and leaves black black.
    shown += (pixel_noise(pixel.yx) - 0.5) * (0.98 / 255.0);
    imageStore(display, ivec2(pixel), vec4(shown, 1.0));
}
