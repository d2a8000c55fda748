// Rays against bodies of every kind.
#include "solid/ray.glsl"

// The compiler would inline the code of an absent kind before it dropped it, which takes many seconds.
#define HAS_FREEFORMS (BODY_KINDS & 1)
#define HAS_SHAPES (BODY_KINDS & 2)
#define HAS_TERRAIN (BODY_KINDS & 4)
#define HAS_VOXELS (BODY_KINDS & 8)
#include "solid/freeform.glsl"
#include "solid/shape.glsl"
#include "solid/terrain.glsl"
#include "solid/voxels.glsl"

TABLE(vec4, balls, FEW_BODIES);
TABLE(BodyNode, body_nodes, FEW_BODIES);

// A pre-filtered body can be met more than once, where a cone grazes one part and goes on to another.
// `t` counts along the course, and is FAR once there is no more to meet.
Hit next_hit(Body body, Ray ray, Course course, float limit, bool is_shadow, inout float t, inout uvec4 covered) {
    Hit hit = MISS;
    bool is_soft = SOFT_SHADOWS != 0 && is_shadow && ray.blur > 0.0;
#if HAS_VOXELS
    if (IS_BODY(BODY_VOXELS)) hit = trace_voxels(body, ray, course, limit, t, covered);
    else
#endif
    t = FAR;
#if HAS_FREEFORMS
    if (IS_BODY(BODY_FREEFORM) && !is_soft) hit = trace_freeform(body, course, limit);
#endif
#if HAS_SHAPES || HAS_FREEFORMS && SOFT_SHADOWS
    if (IS_BODY(BODY_SHAPE) || IS_BODY(BODY_FREEFORM) && is_soft) hit = trace_shape(body, ray, course, limit);
#endif
#if HAS_TERRAIN
    if (IS_BODY(BODY_TERRAIN)) hit = trace_terrain(body, ray, course, limit, is_shadow);
#endif
    return Hit(course.skipped + hit.t, hit.coverage * body.opacity);
}

Spot spot_at(Body body, Ray ray, float t) {
    Course course = course_of(ray, body, t);
    float radius = radius_at(ray, t) * course.form_per_world;
    Spot spot = plain_spot(course.origin, -course.heading, radius);
#if HAS_FREEFORMS
    if (IS_BODY(BODY_FREEFORM)) spot = spot_on_freeform(body, course.origin, radius);
#endif
#if HAS_SHAPES
    if (IS_BODY(BODY_SHAPE)) spot = spot_on_shape(body, course.origin, radius);
#endif
#if HAS_TERRAIN
    if (IS_BODY(BODY_TERRAIN)) spot = spot_on_terrain(body, course.origin, course.heading, radius);
#endif
#if HAS_VOXELS
    if (IS_BODY(BODY_VOXELS)) spot = spot_on_voxels(body, course.origin, blurred_radius_at(ray, t) * course.form_per_world);
#endif
    if (!IS_BODY(BODY_TERRAIN) && !IS_BODY(BODY_VOXELS)) spot.lift = spot.normal / max(length(spot.normal), TINY) * (1e-4 * max_of(body.high - body.low) + 0.05 * radius);
    return spot;
}

// How much of a cone the bodies block before a limit, and where it first meets one. A glowing
// body does not shadow a star that lies within it, and `lamps` has that star's bit.
// With `finds_first`, it goes on after the cone is blocked, in case another body is nearer.
Hit obstruction(Ray ray, float limit, uint lamps, bool finds_first) {
    float open = 1.0, first = FAR, start_radius = ray.width + ray.aperture, growth = ray.spread + ray.blur + ray.aperture * ray.per_focus;
    vec3 per_direction = 1.0 / mix(ray.direction, vec3(1e-18), lessThan(abs(ray.direction), vec3(1e-18)));
    for (uint index = 0; BODY_KINDS != 0 && index < scenery.node_count && (open > 0.0 || finds_first);) {
        BodyNode node = body_nodes[index];
        vec3 low = (uintBitsToFloat(node.low.xyz) - ray.base) - ray.origin, high = (uintBitsToFloat(node.high.xyz) - ray.base) - ray.origin;
        // The cone is no wider anywhere in the box than this, which takes no root.
        float margin = start_radius + growth * dot(max(abs(low), abs(high)), abs(ray.direction));
        vec3 a = (low - margin) * per_direction, b = (high + margin) * per_direction;
        vec2 span = vec2(max(max_of(min(a, b)), 0.0), min_of(max(a, b)));
        bool is_met = span.x <= min(span.y, limit);
        index = is_met ? index + 1 : node.low.w;
        if (!is_met || node.high.w == NO_BODY) continue;

        span = clip_to_ball(ray, balls[node.high.w]);
        if (span.x >= min(span.y, limit)) continue;
        Body body = bodies[node.high.w];
        Course course = course_of(ray, body, span.x);
        uvec4 covered = uvec4(0);
        for (float t = (body.held_lamps & lamps) == 0 ? 0.0 : FAR; t < FAR;) {
            Hit hit = next_hit(body, ray, course, min(span.y, limit) - span.x, !finds_first, t, covered);
            open *= 1.0 - hit.coverage;
            first = hit.coverage > 0.0 ? min(first, hit.t) : first;
        }
    }
    return Hit(first, 1.0 - open);
}
