// Rays against bodies of every kind.
#include "solids/ray.glsl"

// The compiler would inline the code of an absent kind before it dropped it, which takes many seconds.
#define HAS_FREEFORMS (BODY_KINDS & 1)
#define HAS_SHAPES (BODY_KINDS & 2)
#define HAS_TERRAIN (BODY_KINDS & 4)
#define HAS_VOXELS (BODY_KINDS & 8)
#include "solids/freeform.glsl"
#include "solids/shape.glsl"
#include "solids/terrain.glsl"
#include "solids/voxels.glsl"

TABLE(vec4, balls, FEW_BODIES);
TABLE(BodyNode, body_nodes, FEW_BODIES);

// A pre-filtered body can be met more than once, where a cone grazes one part and goes on to another.
// `t` counts along the local, and is FAR once there is no more to meet.
Hit next_hit(Body body, Ray ray, LocalRay local, float limit, bool is_shadow, inout float t, inout uvec4 covered) {
    Hit hit = MISS;
    bool is_soft = SOFT_SHADOWS != 0 && is_shadow && ray.blur > 0.0;
#if HAS_VOXELS
    if (IS_BODY(BODY_VOXELS)) hit = trace_voxels(body, ray, local, limit, t, covered);
    else
#endif
    t = FAR;
#if HAS_FREEFORMS
    if (IS_BODY(BODY_FREEFORM) && !is_soft) hit = trace_freeform(body, local, limit);
#endif
#if HAS_SHAPES || HAS_FREEFORMS && SOFT_SHADOWS
    if (IS_BODY(BODY_SHAPE) || IS_BODY(BODY_FREEFORM) && is_soft) hit = trace_shape(body, ray, local, limit);
#endif
#if HAS_TERRAIN
    if (IS_BODY(BODY_TERRAIN)) hit = trace_terrain(body, ray, local, limit, is_shadow);
#endif
    return Hit(local.skipped + hit.t, hit.coverage * body.opacity);
}

SurfacePoint surface_point_at(Body body, Ray ray, float t) {
    LocalRay local = local_ray_of(ray, body, t);
    float radius = radius_at(ray, t) * local.form_per_world;
    SurfacePoint point = plain_point(local.origin, -local.heading, radius);
#if HAS_FREEFORMS
    if (IS_BODY(BODY_FREEFORM)) point = point_on_freeform(body, local.origin, radius);
#endif
#if HAS_SHAPES
    if (IS_BODY(BODY_SHAPE)) point = point_on_shape(body, local.origin, radius);
#endif
#if HAS_TERRAIN
    if (IS_BODY(BODY_TERRAIN)) point = point_on_terrain(body, local.origin, local.heading, radius);
#endif
#if HAS_VOXELS
    if (IS_BODY(BODY_VOXELS)) point = point_on_voxels(body, local.origin, blurred_radius_at(ray, t) * local.form_per_world);
#endif
    if (!IS_BODY(BODY_TERRAIN) && !IS_BODY(BODY_VOXELS)) point.lift = point.normal / max(length(point.normal), TINY) * (1e-4 * max_of(body.high - body.low) + 0.05 * radius);
    return point;
}

// How much of a cone the bodies block before a limit, and where it first meets one. A glowing
// body does not shadow a star that lies within it, and `lights` has that star's bit.
// With `finds_first`, it goes on after the cone is blocked, in case another body is nearer.
Hit obstruction(Ray ray, float limit, uint lights, bool finds_first) {
    float open = 1.0, first = FAR, start_radius = ray.width + ray.aperture, growth = ray.spread + ray.blur + ray.aperture * ray.per_focus;
    vec3 per_direction = 1.0 / mix(ray.direction, vec3(1e-18), lessThan(abs(ray.direction), vec3(1e-18)));
    for (uint index = 0; BODY_KINDS != 0 && index < solids.node_count && (open > 0.0 || finds_first);) {
        BodyNode node = body_nodes[index];
        vec3 low = difference_plus(uintBitsToFloat(node.low.xyz), ray.base, -ray.origin);
        vec3 high = difference_plus(uintBitsToFloat(node.high.xyz), ray.base, -ray.origin);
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
        LocalRay local = local_ray_of(ray, body, span.x);
        uvec4 covered = uvec4(0);
        for (float t = (body.held_lights & lights) == 0 ? 0.0 : FAR; t < FAR;) {
            Hit hit = next_hit(body, ray, local, min(span.y, limit) - span.x, !finds_first, t, covered);
            open *= 1.0 - hit.coverage;
            first = hit.coverage > 0.0 ? min(first, hit.t) : first;
        }
    }
    return Hit(first, 1.0 - open);
}
