vec4 torus(vec3 p, uint at) {
    vec2 radii = programs[at].xy;
    return vec4(p.zxy, length(vec2(length(p.xz) - radii.x, p.y)) - radii.y);
}
