// `Freeform` in Rust is the twin, and derives the distance.

struct Quadric {
    mat3 matrix;
    vec3 linear;
    float constant;
    // The least and the greatest eigenvalue.
    vec2 curvatures;
};

// Number 0 is the base.
Quadric quadric_of(uint freeform, uint number) {
    uint at = freeform + 1 + 3 * number;
    vec4 s = programs[at], p = programs[at + 1], rest = programs[at + 2];
    return Quadric(mat3(s.x, p.x, p.z, p.x, s.y, p.y, p.z, p.y, s.z), rest.xyz, rest.w, vec2(s.w, p.w));
}

// The gradient, and the value in W.
vec4 evaluate(Quadric quadric, vec3 p) {
    vec3 product = quadric.matrix * p;
    return vec4(2.0 * product + quadric.linear, dot(p, product + quadric.linear) + quadric.constant);
}

// `falling` bounds how fast the function can curve downward from here.
vec4 evaluate_freeform(vec3 p, uint at, out float falling) {
    Quadric base = quadric_of(at, 0);
    vec4 sum = evaluate(base, p);
    falling = max(-base.curvatures.x, 0.0);
    for (uint i = uint(programs[at].w); i > 0; --i) {
        Quadric quadric = quadric_of(at, i);
        vec4 own = evaluate(quadric, p);
        float lift = max(own.w, 0.0);
        sum += lift * lift * vec4(3.0 * own.xyz, lift);
        falling += 3.0 * lift * lift * max(-quadric.curvatures.x, 0.0);
    }
    return sum;
}

vec4 freeform(vec3 p, uint at) {
    vec4 header = programs[at];
    float falling, rising = max(quadric_of(at, 0).curvatures.y, 0.0);
    vec4 field = evaluate_freeform(p, at, falling);
    float slope = length(field.xyz), gap = abs(field.w);
    float reach = 2.0 * gap / max(slope + sqrt(slope * slope + 4.0 * (field.w >= 0.0 ? falling : rising) * gap), TINY);
    if (field.w < 0.0) reach = min(reach, length(header.xyz));
    for (int turn = 0; turn < 4 && field.w < 0.0; ++turn) {
        float rise = reach * (slope + rising * reach);
        for (uint i = uint(header.w); i > 0; --i) {
            Quadric quadric = quadric_of(at, i);
            vec4 own = evaluate(quadric, p);
            float climb = length(own.xyz) * reach, here = max(own.w, 0.0);
            float there = max(own.w + climb + max(quadric.curvatures.y, 0.0) * reach * reach, 0.0);
            rise += max(there * there * there - here * here * (own.w + 3.0 * climb), 0.0);
        }
        float share = min(gap / max(rise, TINY), 1.0);
        reach *= turn < 3 ? sqrt(sqrt(share)) : share;
    }
    return vec4(p.zxy, max(field.w >= 0.0 ? -reach : reach, distance_from_faces(abs(p) - header.xyz)));
}
