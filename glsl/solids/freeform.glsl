// The first root of a freeform along a ray, by subdivision with conservative bounds.
#include "solids/ray.glsl"
#include "shape/program.glsl"

// A quadric along a ray: the coefficients of t², t and 1.
vec3 along_ray(Quadric quadric, vec3 origin, vec3 heading) {
    vec4 start = evaluate(quadric, origin);
    return vec3(dot(heading, quadric.matrix * heading), dot(start.xyz, heading), start.w);
}

float parabola(vec3 terms, float t) { return (terms.x * t + terms.y) * t + terms.z; }

Hit trace_freeform(Body body, LocalRay local, float limit) {
    vec2 span = clip_to_box(local.origin, local.heading, body.low, body.high);
    float end = min(span.y, limit) - span.x;
    if (end <= 0.0) return MISS;
    uint at = body.words.x + INSTRUCTION_HEADER_WORDS;
    vec3 origin = local.origin + span.x * local.heading, base = along_ray(quadric_of(at, 0), origin, local.heading);
#if PERTURBATIONS == 0
    float squared = base.y * base.y - 4.0 * base.x * base.z, closing = base.y + sqrt(max(squared, 0.0));
    float root = base.z >= 0.0 ? 0.0 : squared >= 0.0 && closing > 0.0 ? -2.0 * base.z / closing : FAR;
    return root <= end ? Hit(span.x + root, 1.0) : MISS;
#else
    vec3 bumps[PERTURBATIONS];
    uint count = uint(programs[at].w);
    float near = base.z;
    [[unroll]] for (uint i = 0; i < PERTURBATIONS; ++i) {
        bumps[i] = vec3(0.0, 0.0, -1.0);
        if (i < count) bumps[i] = along_ray(quadric_of(at, i + 1), origin, local.heading);
        float lift = max(bumps[i].z, 0.0);
        near += lift * lift * lift;
    }
    if (near >= 0.0) return Hit(span.x, 1.0);

    // The function lies below its chord, raised by a parabola of its greatest downward curvature.
    // An interval that this keeps negative is passed. Any other is halved.
    float t = 0.0, step = 0.5 * end, shortest = 3e-5 * (span.y - span.x);
    for (int turn = 0; turn < 400 && t < end; ++turn) {
        step = min(step, end - t);
        float far = parabola(base, t + step), falling = -base.x;
        [[unroll]] for (uint i = 0; i < PERTURBATIONS; ++i) {
            vec3 bump = bumps[i];
            float lift = max(parabola(bump, t + step), 0.0);
            float top = max(parabola(bump, clamp(-0.5 * bump.y / min(bump.x, -TINY), t, t + step)), 0.0);
            far += lift * lift * lift;
            falling += 3.0 * max(-bump.x, 0.0) * top * top;
        }
        float bulge = max(falling, 0.0) * step * step, rise = far - near;
        if (far >= 0.0 && step < 32.0 * shortest) return Hit(span.x + t - step * near / rise, 1.0);
        float apex = saturate(0.5 + 0.5 * rise / max(bulge, TINY));
        bool is_clear = far < 0.0 && (step < shortest || near + apex * (rise + bulge * (1.0 - apex)) < 0.0);
        t += is_clear ? step : 0.0;
        near = is_clear ? far : near;
        step *= is_clear ? 1.5 : 0.5;
    }
    return MISS;
#endif
}

SurfacePoint point_on_freeform(Body body, vec3 p, float radius) {
    float unused;
    vec4 field = evaluate_freeform(p, body.words.x + INSTRUCTION_HEADER_WORDS, unused);
    vec3 faces = abs(p) - body.high;
    // Where the bounds cut the inside, they are its surface.
    bool is_cut = field.w > -max_of(faces) * length(field.xyz) && field.w > 0.0 && max_of(faces) > -1e-3 * max_of(body.high);
    return plain_point(p, is_cut ? sign(p) * step(max_of(faces), faces) : -field.xyz, radius);
}
