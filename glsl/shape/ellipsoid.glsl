// `Ellipsoid::distance` derives this.
vec4 ellipsoid(vec3 p, uint at) {
    vec3 radii = programs[at].xyz;
    float unit = min_of(radii);
    radii = max(radii / unit, 1.0);
    vec3 point = max(abs(p) / unit, 1e-4);
    // Exactly zero on the shortest axis, however the division rounded.
    vec3 excess = (radii - min_of(radii)) * (radii + 1.0);
    float low = min_of(point), high = length(radii * point);
    for (int i = 0; i < 24; ++i) {
        float middle = sqrt(low * high);
        vec3 on_unit_sphere = radii * point / (excess + middle);
        bool outside = dot(on_unit_sphere, on_unit_sphere) > 1.0;
        low = outside ? middle : low;
        high = outside ? high : middle;
    }
    return vec4(p.zxy, unit * (high - 1.0) * length(point / (excess + high)));
}
