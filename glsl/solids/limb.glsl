// Air that is seen from without, and is thinner than a pixel. A pixel's one ray would find the limb only here and there,
// so it is summed over rings about the planet's centre. A band is a ring's altitude, and its width.
#include "solids/air.glsl"

// One of so many bands between two altitudes. They are narrowest where the air is dense.
vec2 limb_band(Air air, vec2 altitudes, uint number, uint count) {
    float scale = max(2.5 * max(air.scale_heights.x, air.scale_heights.y), 0.25 * air.top);
    vec2 ends = exp(-altitudes / scale);
    float density = mix(ends.x, ends.y, (float(number) + 0.5) / float(count));
    return scale * vec2(-log(density), (ends.x - ends.y) / (density * float(count)));
}

// The same between two depths below the ground's outline. They are narrowest at the outline, where the air is seen aslant.
vec2 disc_band(vec2 depths, uint number, uint count) {
    vec2 ends = sqrt(depths);
    float root = mix(ends.x, ends.y, (float(number) + 0.5) / float(count));
    return vec2(-root * root, 2.0 * root * (ends.y - ends.x) / float(count));
}

const uint DISC_BANDS = 4, LIMB_BANDS = 8;

// How a pixel lies against an atmosphere's limb.
struct Limb {
    // From the centre toward the pixel's ray.
    vec3 outward;
    // Of that ray at its lowest, and how much that changes from one pixel to the next.
    float altitude, per_pixel;
    // From 0 to 1: how far the rings stand in for it.
    float share;
};

Limb limb_at(Air air, Ray ray, vec2 place) {
    float ahead = -dot(air.up, ray.direction);
    if (air.thinness == 0.0 || ahead <= 0.0) return Limb(vec3(0.0), 0.0, 1.0, 0.0);
    vec3 aside = ray.direction + ahead * air.up, outward = aside / max(length(aside), TINY);
    vec3 rising = cross(cross(ray.direction, air.up), ray.direction) / max(length(aside), TINY);
    float per_pixel = air.distance * ahead * max(length(rising * ray_derivatives(view, place)), TINY);
    float altitude = length(air.distance * aside + ray.origin) - air.radius;
    float share = altitude < air.top + per_pixel ? air.thinness * saturate(3.0 + 2.0 * altitude / per_pixel) : 0.0;
    return Limb(outward, altitude, per_pixel, share);
}

// One of the pixel's rings, with its weight in place of its width.
vec2 band_of_pixel(Air air, Limb limb, uint number) {
    vec2 range = limb.altitude + vec2(-1.0, 1.0) * limb.per_pixel;
    vec2 band = number < DISC_BANDS ? disc_band(clamp(-range.yx, 0.0, air.radius), number, DISC_BANDS)
                                    : limb_band(air, clamp(range, 0.0, air.top), number - DISC_BANDS, LIMB_BANDS);
    float tent = max(1.0 - abs(band.x - limb.altitude) / limb.per_pixel, 0.0) / limb.per_pixel;
    return vec2(band.x, tent * band.y * (air.radius + band.x) / max(air.radius + limb.altitude, limb.per_pixel));
}

// From the camera, but starting just before the air.
Ray ray_at_altitude(Air air, Limb limb, float altitude) {
    float impact = air.radius + altitude, sine = min(impact / air.distance, 1.0), cosine = sqrt(1.0 - sine * sine);
    vec3 direction = sine * limb.outward - cosine * air.up, lowest = impact * (cosine * limb.outward + sine * air.up);
    float half_chord = sqrt(max(air.top - altitude, 0.0) * (2.0 * air.radius + air.top + altitude));
    return Ray(air.centre, lowest - 1.01 * half_chord * direction, direction, 0.0, 0.0, 0.0, 0.0, 0.0);
}
