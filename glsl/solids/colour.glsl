// The colour of a surface.
#include "solids/ray.glsl"
#include "lib/noise.glsl"

// A colour and its position on the ramp. A key with a negative red leaves the colour beneath it.
layout(std430) readonly buffer ColourKeys { vec4 colour_keys[]; };
// The corner and the size in the atlas of each image, then of its ever smaller copies.
layout(std430) readonly buffer ImageRects { vec4 image_rects[]; };
uniform sampler2D images;

vec3 over_ramp(vec3 beneath, uvec2 keys, float at) {
    vec3 colour = beneath;
    float last = -FAR;
    for (uint i = keys.x; RAMPS != 0 && i < keys.y; ++i) {
        vec4 key = colour_keys[i];
        colour = mix(colour, key.r < 0.0 ? beneath : key.rgb, i == keys.x ? 1.0 : saturate((at - last) / max(key.w - last, TINY)));
        last = key.w;
    }
    return colour;
}

// Filtered by hand, since an image wraps around within the atlas.
vec3 image_at(uvec2 copies, vec2 place, float width, bool wraps) {
    float level = clamp(log2(max(width * image_rects[copies.x].z, 1.0)), 0.0, float(copies.y - copies.x - 1));
    vec3 sum = vec3(0.0);
    [[dont_unroll]] for (uint tap = 0; tap < (fract(level) > 0.0 ? 8 : 4); ++tap) {
        vec4 rect = image_rects[copies.x + uint(level) + tap / 4];
        vec2 at = place * rect.zw - 0.5, texel = floor(at) + vec2(tap & 1, tap >> 1 & 1), weights = 1.0 - abs(at - texel);
        if (wraps) texel.x = mod(texel.x + 0.5, rect.z);
        vec3 stored = texelFetch(images, ivec2(rect.xy + clamp(texel, vec2(0.0), rect.zw - 1.0)), 0).rgb;
        vec3 linear = mix(stored / 12.92, pow((stored + 0.055) / 1.055, vec3(2.4)), greaterThan(stored, vec3(0.04045)));
        sum += weights.x * weights.y * (tap < 4 ? 1.0 - fract(level) : fract(level)) * linear;
    }
    return sum;
}

// The mean colour, and how it rises with the unseen relief.
mat2x3 colour_of(Surface surface, SurfacePoint point, float radius, bool wraps) {
    vec3 colour = surface.colour;
    if (IMAGES != 0 && surface.image.y > surface.image.x) colour *= image_at(surface.image, point.place, point.place_width, wraps);
    float slope = degrees(acos(clamp(dot(normalize(point.normal), normalize(point.up)), -1.0, 1.0))), value = 0.0, mottle = 1.0;
    if (NOISE != 0 && surface.noise.octaves > 0) {
        Fractal sum = fractal(surface.noise, point.position, 2.0 * radius, vec2(-FAR, FAR));
        value = sum.value;
        if (surface.by_noise.x == surface.by_noise.y) mottle = exp(surface.noise.contrast * (value - 0.5 * surface.noise.contrast * sum.variance));
    }
    // Two Gauss points of the heights fit a line to the ramp.
    mat2x3 ends = mat2x3(colour, colour);
    [[dont_unroll]] for (int i = 0; RAMPS != 0 && i < 2; ++i) {
        vec3 own = over_ramp(colour, surface.by_height, point.height + (i == 0 ? -0.57735 : 0.57735) * point.height_slope);
        ends = mat2x3(ends[1], over_ramp(over_ramp(own, surface.by_noise, value), surface.by_slope, slope));
    }
    return mottle * mat2x3(0.5 * (ends[0] + ends[1]), 0.866025 * (ends[1] - ends[0]));
}
