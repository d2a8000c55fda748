// The layout is `Data::encode`'s. Within the box, the distance is minus the value.
#include "shape/data_colour.glsl"

float data_sample(uint at, vec3 node, vec3 counts) {
    uvec3 place = integer_in(clamp(node, vec3(0.0), counts - 1.0)), size = integer_in(counts);
    uint index = place.x + size.x * (place.y + size.y * place.z);
    return programs[at + index / 4][index % 4];
}

vec4 data(vec3 p, uint at) {
    vec4 first = programs[at], counts = programs[at + 1];
    vec3 place = (p - first.xyz) / first.w, half_size = 0.5 * (counts.xyz - 1.0);
    float outside = distance_from_faces(abs(place - half_size) - half_size - (counts.w > 0.0 ? 0.5 : 1.0));
    if (outside > 0.0) return vec4(p, outside * first.w);
    uint words = (integer_in(counts.x * counts.y * counts.z) + 3) / 4;
    vec3 low = floor(place), share = place - low;
    vec2 sums = vec2(0.0);
    [[unroll]] for (uint corner = 0; corner < 8; ++corner) {
        vec3 side = vec3(uvec3(corner, corner >> 1, corner >> 2) & 1u), node = low + side, weights = mix(1.0 - share, share, side);
        float weight = weights.x * weights.y * weights.z;
        if (counts.w == 0.0 && node != clamp(node, vec3(0.0), counts.xyz - 1.0)) continue;
        sums.x += weight * data_sample(at + 3, node, counts.xyz);
        if (programs[at + 2].x > 0.0) sums.y += weight * data_sample(at + 3 + words, node, counts.xyz);
    }
    data_colour = sums.y / max(sums.x, TINY);
    return vec4(p, -sums.x);
}
