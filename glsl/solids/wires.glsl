// Bodies that are long, and thinner than a few pixels. A ray would hit one here and miss it there, so it takes the share
// of its pixel that the wire covers. Lengths are in the body's frame.
#include "solids/shape.glsl"

// Of the tent over which a ray looks for a wire. It narrows to nothing as the wire grows thick.
float tent_radius(Body body, Ray ray, LocalRay local, float t) {
    float gap = sqrt(PI) * radius_at(ray, local.skipped + t) * local.form_per_world;
    return gap * (1.0 - smoothstep(3.0, 6.0, body.wire_radius / max(gap * solids.resolved_share, TINY)));
}

// The share of a tent of radius 1 that lies between two places. The same form holds however near they are.
float tent_between(float from, float width) {
    float left = clamp(-from, 0.0, width), start = max(from, -1.0), rising = max(left - (start - from), 0.0);
    float turn = from + left, falling = clamp(1.0 - turn, 0.0, width - left);
    return rising * (1.0 + start + 0.5 * rising) + falling * (1.0 - turn - 0.5 * falling);
}

// A piece of wire, taken to be straight and round.
struct Wire {
    vec3 centre, tangent;
    float radius;
};

// Measures the wire beside a point from its distances alone: its axis lies down their slope, its thickness shows from
// the far side, and they do not grow along it.
Wire wire_near(Body body, vec3 point, vec3 direction, float tent) {
    float arm = tent + 2.0 * body.wire_radius;
    vec3 probe = point - arm * direction, outward = vec3(0.0), centre = probe, squares = vec3(0.0);
    mat2x3 around = mat2x3(0.0);
    float gap = 0.0, radius = body.wire_radius;
    // A loop keeps one copy of the shapes in the shader.
    [[dont_unroll]] for (uint i = 0; i < 9; ++i) {
        vec3 corner = 2.0 * vec3(uvec3(i, i >> 1, ~(i ^ i >> 1)) & 1u) - 1.0;
        vec3 at = i < 4 ? probe + 0.02 * arm * corner : i == 4 ? probe : i == 5 ? probe - 2.0 * (gap + radius) * outward
                : centre + arm * (around * rotate(vec2(1.0, 0.0), 0.25 * PI * float(i - 6)));
        float found = run_program(at, body.words.x, body.words.y).w;
        if (i < 4) outward += corner * found;
        if (i == 4) gap = found, outward = normalize(outward + TINY), around = tangents_of(outward);
        if (i == 5) {
            // Rounding hides the thickness of the finest wires.
            float measured = clamp(radius + 0.5 * (gap - found), 0.1 * radius, 4.0 * radius);
            radius = mix(radius, measured, smoothstep(0.005, 0.02, radius / arm));
            centre = probe - (gap + radius) * outward;
        }
        if (i > 5) squares = vec3(squares.yz, (found + radius) * (found + radius));
    }
    vec3 tangent = around * rotate(vec2(1.0, 0.0), 0.5 * atan(squares.x + squares.z - 2.0 * squares.y, squares.z - squares.x + TINY));
    return Wire(centre + dot(point - centre, tangent) * tangent, tangent, radius);
}

// The next place where a ray passes within its tent of the wire. `t` moves on from there, and `surface` is set if the ray
// itself meets it.
Hit trace_wire(Body body, Ray ray, LocalRay local, float limit, inout float t, inout float surface) {
    float size = max_of(body.high - body.low), tolerance = 2e-5 * size, margin = tent_radius(body, ray, local, 0.0) + tent_radius(body, ray, local, limit);
    vec2 span = clip_to_box(local.origin, local.heading, body.low - margin - 1e-4 * size, body.high + margin + 1e-4 * size);
    float here = max(t, span.x), end = min(span.y, limit), least = FAR, nearest = 0.0, entry = FAR;
    t = FAR;
    for (uint turn = 0; turn < solids.max_steps && here < end; ++turn) {
        float gap = run_program(local.origin + here * local.heading, body.words.x, body.words.y).w, tent = tent_radius(body, ray, local, here);
        if (gap < tolerance && entry == FAR) entry = here + max(gap, 0.0) / local.form_per_world, surface = min(surface, local.skipped + entry);
        if (gap + tent < tolerance && tent < 2.0 * body.wire_radius) return Hit(entry, 1.0);
        if (gap < min(tent, least)) least = gap, nearest = here;
        if (least < FAR && gap > tent) { t = here; break; }
        float across = 0.25 * max(gap + body.wire_radius, 0.3 * body.wire_radius);
        float step = max(gap - tent, entry == FAR ? min(gap, across) : across) * body.trust;
        here += max(step, tolerance * float(1 + turn / 8)) / local.form_per_world;
    }
    if (least == FAR) return MISS;
    float tent = tent_radius(body, ray, local, nearest);
    Wire wire = wire_near(body, local.origin + nearest * local.heading, local.heading / local.form_per_world, tent);
    return Hit(nearest, tent_between(least / tent, 2.0 * wire.radius / tent));
}

// The light of a wire is summed over so many strips along it.
const uint WIRE_STRIPS = 4;

// From a point on a ray to the surface of one of the strips that its tent covers. W is the strip's weight.
vec4 way_to_strip(Wire wire, vec3 point, vec3 direction, float tent, uint number) {
    vec3 side = normalize(cross(direction, wire.tangent) + TINY), front = cross(side, wire.tangent);
    float offset = dot(point - wire.centre, side);
    vec2 covered = clamp(offset + vec2(-tent, tent), -wire.radius, wire.radius);
    float place = mix(covered.x, covered.y, (float(number) + 0.5) / float(WIRE_STRIPS)), sine = place / wire.radius;
    // A surface finer than the ray has no normal to measure, so it is met further out.
    vec3 on_surface = wire.centre + max(wire.radius, 0.7 * tent) * (sine * side + sqrt(max(1.0 - sine * sine, 0.0)) * front);
    return vec4(on_surface - point, max(1.0 - abs(place - offset) / tent, 1e-3));
}
