// Any other shape as a body: sphere tracing of its distance (Hart, 1996).
#include "solids/ray.glsl"
#include "shape/program.glsl"

// The share of a star's disc that is left around a body too small to hide it.
float passes_around(Body body, float disc) {
    float ratio = 0.5 * max_of(body.high - body.low) / max(disc, TINY);
    return ratio < 1.0 ? 1.0 - ratio * ratio : 0.0;
}

Hit trace_shape(Body body, Ray ray, LocalRay local, float limit) {
    float margin = ray.blur * (local.skipped + limit) * local.form_per_world, size = max_of(body.high - body.low);
    vec2 span = clip_to_box(local.origin, local.heading, body.low - margin - 1e-4 * size, body.high + margin + 1e-4 * size);
    float t = span.x, end = min(span.y, limit), shadow = 0.0, tolerance = 2e-5 * size;
    for (uint turn = 0; turn < solids.max_steps && t < end; ++turn) {
        float gap = run_program(local.origin + t * local.heading, body.words.x, body.words.y).w;
        float disc = ray.blur * (local.skipped + t) * local.form_per_world;
        // The penumbra reaches as far within the outline as without, unless the shape is too thin to measure that.
        float within = min(disc, body.thinnest);
        if (gap + within < tolerance) return Hit(t + max(gap, 0.0) / local.form_per_world, 1.0 - passes_around(body, disc));
        if (gap < disc) shadow = max(shadow, penumbra(2.0 * (gap + within) / (disc + within) - 1.0) * (1.0 - passes_around(body, disc)));
        // Steps within the penumbra are short, so as not to pass over its darkest point.
        t += max(gap * body.trust, max(min(0.15 * disc, within), tolerance * float(1 + turn / 8))) / local.form_per_world;
    }
    return Hit(end, shadow);
}

SurfacePoint point_on_shape(Body body, vec3 p, float radius) {
    float step = max(0.25 * radius, 1e-4 * max_of(body.high - body.low));
    vec3 gradient = vec3(0.0);
    // The corners of a tetrahedron. A loop keeps one copy of the shapes in the shader.
    [[dont_unroll]] for (uint corner = 0; corner < 4; ++corner) {
        vec3 way = 2.0 * vec3(uvec3(corner, corner >> 1, ~(corner ^ corner >> 1)) & 1u) - 1.0;
        gradient += way * run_program(p + step * way, body.words.x, body.words.y).w;
    }
    return plain_point(p, gradient, radius);
}
