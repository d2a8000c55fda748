vec4 disc(vec3 p, uint at) {
    vec3 band = programs[at].xyz;
    vec2 faces = abs(vec2(length(p.xz) - band.x, p.y)) - band.yz;
    return vec4(p.zxy, distance_from_faces(vec3(faces, -FAR)));
}
