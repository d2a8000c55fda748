// For a key star, a map of where its rays first meet a body. It is Lambert's azimuthal projection about the
// way to the bodies, so it serves a star among them too. Depths count from their centre, so it serves a far one.
#include <lighting>
#include "lib/math.glsl"

// The way to a texel's ray from the map's axis, along the axis and its two tangents.
vec3 turn_of_texel(ShadowMap map, vec2 texel) {
    vec2 place = (2.0 * texel / float(SHADOW_MAP_SIDE) - 1.0) * map.reach;
    float squared = min(dot(place, place), 4.0);
    return tangents_of(map.axis) * place * sqrt(1.0 - 0.25 * squared) - 0.5 * squared * map.axis;
}

// A point's texel, and its depth.
vec3 place_on_map(ShadowMap map, vec3 position) {
    vec3 offset = position - map.centre, scaled = offset / map.distance, way = map.axis + scaled;
    float size = max(length(way), TINY);
    vec2 place = scaled * tangents_of(map.axis) / size * inversesqrt(max(0.5 + 0.5 * dot(way, map.axis) / size, 1e-9));
    return vec3((0.5 + 0.5 * place / map.reach) * float(SHADOW_MAP_SIDE), dot(offset, map.axis + way) / (size + 1.0));
}

uvec2 corner_of_map(uint number) { return uvec2(number % SHADOW_MAPS_ACROSS, number / SHADOW_MAPS_ACROSS) * SHADOW_MAP_SIDE; }
