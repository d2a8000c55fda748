// Bodies as the camera's rays see them. Those stand for an area, where a shadow's ray stands for a point.
#include "solids/shade.glsl"
#include "solids/wires.glsl"

// As `next_hit`. `surface` is lowered to the distance of whatever counts as one for the picture's depth.
Hit next_seen(Body body, Ray ray, LocalRay local, float limit, inout float t, inout uvec4 covered, inout float surface) {
#if WIRES
    if (body.wire_radius > 0.0) {
        Hit hit = trace_wire(body, ray, local, limit, t, surface);
        return Hit(local.skipped + hit.t, hit.coverage * body.opacity);
    }
#endif
    Hit hit = next_hit(body, ray, local, limit, false, t, covered);
    if (hit.coverage > 0.0 && (!IS_BODY(BODY_VOXELS) || 2 * count_of(covered) >= MASK_SAMPLES)) surface = min(surface, hit.t);
    return hit;
}

// Air that is thinner than a pixel lies in no depth layer, so what is in it is dimmed here.
vec3 through_thin_air(Ray ray, float t) {
    vec3 through = vec3(1.0);
#if AIRS
    for (uint i = 0; i < AIRS; ++i) {
        Air air = airs[i];
        if (air.thinness == 0.0) continue;
        vec4 level = level_at(air, ray.base, ray.origin + t * ray.direction);
        if (level.w < air.top) through *= air_transmittance(air.thinness * depths_above(air, level.w, max(-dot(level.xyz, ray.direction), 0.0)));
    }
#endif
    return through;
}

Tint shade_seen(uint index, Ray ray, float t) {
#if WIRES
    Body body = bodies[index];
    LocalRay local = local_ray_of(ray, body, t);
    vec3 direction = local.heading / local.form_per_world;
    float tent = body.wire_radius > 0.0 ? tent_radius(body, ray, local, 0.0) : 0.0, weights = 0.0;
    Wire wire = Wire(local.origin, direction, 0.0);
    if (tent > 0.0) wire = wire_near(body, local.origin, direction, tent);
    Tint light = NO_TINT;
    [[dont_unroll]] for (uint strip = 0; strip < (tent > 0.0 ? WIRE_STRIPS : 1); ++strip) {
        vec4 way = tent > 0.0 ? way_to_strip(wire, local.origin, direction, tent, strip) : vec4(0.0, 0.0, 0.0, 1.0);
        Ray aside = ray;
        aside.origin += transform(body.world_from_form, vec4(way.xyz, 0.0));
        light = sum_of(light, scaled(shade_body(index, aside, t), way.w)), weights += way.w;
    }
    light = scaled(light, 1.0 / weights);
#else
    Tint light = shade_body(index, ray, t);
#endif
    vec3 through = through_thin_air(ray, t);
    return Tint(light.light * through, light.fading * through);
}
