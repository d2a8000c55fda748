// Bodies too small for a pixel's ray to find. Each has rays of its own, whose light the pixels share out.
#include "solids/ray.glsl"

layout(std430) readonly buffer SubpixelBodies { SubpixelBody subpixel_bodies[]; };
// For each sub-pixel body, the light and the coverage of each of its rays, then their mean, then their mean fading.
layout(std430) buffer SubpixelRays { vec4 subpixel_rays[][SUBPIXEL_RAYS + 2]; };

// Vogel's spiral, which covers a unit disc evenly.
vec2 subpixel_sample(uint number) { return rotate(vec2(sqrt((float(number) + 0.5) / float(SUBPIXEL_RAYS)), 0.0), 2.399963 * float(number)); }

// A tent whose samples add up to one wherever its centre lies or, out of focus, a disc with a soft rim.
float subpixel_spread(vec2 offset, SubpixelBody subpixel) {
    vec2 tent = max(1.0 - abs(offset), 0.0);
    float disc = saturate(0.5 + (subpixel.blur - length(offset)) / subpixel.rim) / (PI * (subpixel.blur * subpixel.blur + subpixel.rim * subpixel.rim / 12.0));
    return mix(tent.x * tent.y, disc, saturate(subpixel.blur - 1.0));
}

// The light and the coverage that a sub-pixel body gives a pixel.
vec4 subpixel_in_pixel(SubpixelBody subpixel, uint index, vec2 pixel) {
    vec2 offset = way_between(view, subpixel.centre, pixel);
    mat2 pixels_from_disc = mat2(subpixel.axes);
    float area = PI * abs(determinant(pixels_from_disc));
    if (subpixel.is_point != 0) return area * subpixel_spread(offset, subpixel) * subpixel_rays[index][SUBPIXEL_RAYS];
    vec4 sum = vec4(0.0);
    vec2 heading = vec2(1.0, 0.0);
    for (uint number = 0; number < SUBPIXEL_RAYS; ++number, heading = mat2(-0.737369, 0.675490, -0.675490, -0.737369) * heading) {
        float weight = subpixel_spread(offset - pixels_from_disc * heading * sqrt((float(number) + 0.5) / float(SUBPIXEL_RAYS)), subpixel);
        if (weight > 0.0) sum += weight * subpixel_rays[index][number];
    }
    return sum * area / float(SUBPIXEL_RAYS);
}
