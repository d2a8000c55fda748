vec4 shell(vec3 p, uint at) {
    vec2 radius_and_wall = programs[at].xy;
    return vec4(p.zxy, abs(length(p) - radius_and_wall.x) - radius_and_wall.y);
}
