const uint UNION = 0, SUBTRACTION = 1, INTERSECTION = 2, MORPH = 3;

vec4 combination(vec3 p, uint at, vec4 a, vec4 b) {
    vec3 parameters = programs[at].xyz;
    uint operation = uint(parameters.x);
    float amount = parameters.y;
    vec4 result = a;
    if (operation == UNION) result.w = smooth_min(a.w, b.w, amount);
    if (operation == SUBTRACTION) result.w = -smooth_min(-a.w, b.w, amount);
    if (operation == INTERSECTION) result.w = -smooth_min(-a.w, -b.w, amount);
    if (operation == MORPH) result = mix(a, b, amount);
    bool inherits_mapping = parameters.z > 0.0;
    return inherits_mapping ? result : vec4(p.zxy, result.w);
}
