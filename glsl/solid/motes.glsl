// Bodies too small for a pixel's ray to find. Each has rays of its own, whose light the pixels share out.
#include "solid/ray.glsl"

layout(std430) readonly buffer Motes { Mote motes[]; };
// For each mote, the light and the coverage of each of its rays, then their mean, then their mean fading.
layout(std430) buffer MoteRays { vec4 mote_rays[][MOTE_RAYS + 2]; };

// Vogel's spiral, which covers a unit disc evenly.
vec2 mote_sample(uint number) { return rotate(vec2(sqrt((float(number) + 0.5) / float(MOTE_RAYS)), 0.0), 2.399963 * float(number)); }

// A tent whose samples add up to one wherever its centre lies or, out of focus, a disc with a soft rim.
float mote_spread(vec2 offset, Mote mote) {
    vec2 tent = max(1.0 - abs(offset), 0.0);
    float disc = saturate(0.5 + (mote.blur - length(offset)) / mote.rim) / (PI * (mote.blur * mote.blur + mote.rim * mote.rim / 12.0));
    return mix(tent.x * tent.y, disc, saturate(mote.blur - 1.0));
}

// The light and the coverage that a mote gives a pixel.
vec4 mote_in_pixel(Mote mote, uint index, vec2 pixel) {
    vec2 offset = way_between(view, mote.centre, pixel);
    mat2 pixels_from_disc = mat2(mote.axes);
    float area = PI * abs(determinant(pixels_from_disc));
    if (mote.is_point != 0) return area * mote_spread(offset, mote) * mote_rays[index][MOTE_RAYS];
    vec4 sum = vec4(0.0);
    vec2 heading = vec2(1.0, 0.0);
    for (uint number = 0; number < MOTE_RAYS; ++number, heading = mat2(-0.737369, 0.675490, -0.675490, -0.737369) * heading) {
        float weight = mote_spread(offset - pixels_from_disc * heading * sqrt((float(number) + 0.5) / float(MOTE_RAYS)), mote);
        if (weight > 0.0) sum += weight * mote_rays[index][number];
    }
    return sum * area / float(MOTE_RAYS);
}
