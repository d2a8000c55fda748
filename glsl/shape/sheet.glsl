vec4 sheet(vec3 p, uint at) {
    vec3 half_size = programs[at].xyz;
    vec2 sag = programs[at + 1].xy;
    vec2 unit = clamp(p.xz / half_size.xy, -1.0, 1.0);
    float height = -dot(sag, unit * (2.0 * p.xz / half_size.xy - unit));
    vec2 slope = -2.0 * sag * unit / half_size.xy;
    for (uint i = 0; i < 6; ++i) {
        vec4 wave = programs[at + 2 + i];
        float phase = dot(wave.xy, p.xz) + wave.z;
        height += wave.w * sin(phase);
        slope += wave.w * cos(phase) * wave.xy;
    }
    float offset = (p.y - height) * inversesqrt(1.0 + dot(slope, slope));
    return vec4(offset, p.zx, distance_from_faces(abs(vec3(p.xz, offset)) - half_size));
}
