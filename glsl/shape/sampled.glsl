vec2 sampled_pair(uint at, uint index) {
    return vec2(programs[at + index / 4][index % 4], programs[at + (index + 1) / 4][(index + 1) % 4]);
}

vec4 sampled(vec3 p, uint at) {
    vec4 low = programs[at];
    vec3 counts = programs[at + 1].xyz, place = (p - low.xyz) / low.w, inside = clamp(place, vec3(0.0), counts - 1.001);
    uvec3 node = uvec3(inside), strides = uvec3(1.0, counts.x, counts.x * counts.y);
    uint first = node.x + node.y * strides.y + node.z * strides.z;
    vec3 share = fract(inside);
    vec2 near = mix(sampled_pair(at + 2, first), sampled_pair(at + 2, first + strides.y), share.y);
    vec2 far = mix(sampled_pair(at + 2, first + strides.z), sampled_pair(at + 2, first + strides.z + strides.y), share.y);
    vec2 pair = mix(near, far, share.z);
    float stored = mix(pair.x, pair.y, share.x);
    // From beyond the grid, the way to it and the way on from there are at least a right angle apart.
    return vec4(p.zxy, place == inside ? stored : length(vec2(stored, distance(place, inside) * low.w)));
}
