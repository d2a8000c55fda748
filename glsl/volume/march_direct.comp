#version 450
#extension GL_EXT_control_flow_attributes : require
// The reference: sphere-traces the exact shapes, evaluating every object at every step
// (Moinet's baseline). A ray stops after a set amount of work and resumes in the next dispatch.
//
// With SHADOW_RAYS, each sample marches a ray to each star in place of reading the light volume.
// With STAR_RAYS, a thread follows the ray to a star in view, and keeps only the depths.

#include "medium/exact.glsl"
#include "camera/counters.glsl"
#include "stars/points.glsl"
#include "volume/shade.glsl"
#include "volume/impostors.glsl"
#include "camera/rays.glsl"
#include "solids/interval.glsl"

layout(local_size_x = PATCH_PIXELS * PATCH_PIXELS) in;
layout(std430) buffer Rays { DirectRay rays[]; };
layout(std430) buffer Unfinished { uint is_unfinished; };
layout(std430) readonly buffer Lights { PointLight lights[]; };
PASS_CONSTANTS { DirectBand band; } constants;
DirectBand band = constants.band;

// Evaluations of an object in this dispatch.
uint visits = 0;

// The step that the grid would take through this layer. `StepRule` in Rust is the twin.
float step_for(ExactLayer layer, float t) {
    if (view.fixed_step > 0.0) return view.fixed_step;
    float wanted = max(clamp(t * layer.step_angle, layer.finest_step, layer.coarsest_step), t * SHORTEST_RELATIVE_STEP);
    return uintBitsToFloat(floatBitsToUint(wanted) & 0xFF800000u);
}

// Begins a step at `t`, which ends on the next node of the lattice that the grid samples too.
void begin_step(inout DirectRay ray, float t, float step, float jitter, float limit) {
    ray.start = t;
    ray.end = max(min((floor(t / step - jitter + 0.01) + 1.0 + jitter) * step, limit), t * (1.0 + 2e-7) + TINY);
    ray.gas = ray.gas_fading = vec4(0.0);
    ray.object = 0;
    ray.clear_until = ray.near_step = ray.any_step = FAR;
}

// The grey and dust depths between two points, by the midpoint rule.
vec2 shadow_ray(vec3 from, vec3 offset, float step, float footprint) {
    vec3 direction = offset / max(length(offset), TINY);
    float end = min(length(offset), clip_to_box(from, direction, band.low, band.high).y);
    vec2 depths = vec2(0.0);
    for (float t = 0.5 * step; t < end && depths.x + view.least_rate * depths.y < OPAQUE_DEPTH;) {
        float clear = FAR;
        for (uint i = 0; i < band.occluder_count; ++i, ++visits) {
            ExactLayer layer = objects[i];
            float form_per_world = length(transform(layer.form_from_view, vec4(direction, 0.0)));
            vec4 field = evaluate_shape(transform(layer.form_from_view, vec4(from + t * direction, 1.0)), layer.words);
            float own_clear = clearance(field.w, layer.hollow_depth) * layer.trust / form_per_world;
            if (own_clear <= 0.0)
                depths += step * exact_extinction(materials[layer.material], layer.flow, field, footprint * form_per_world, 0.0);
            clear = min(clear, own_clear);
        }
        t = max(t + step * max(floor(clear / step), 1.0), t * (1.0 + 2e-7));
    }
    return depths;
}

Starlight light_gas(inout DirectRay ray, ExactLayer layer, Material material, Gas gas, vec3 direction, float footprint) {
    float step = ray.end - ray.start, t = ray.start + gas.middle * step;
    vec3 position = origin_of(view, direction) + t * direction;
#if SHADOW_RAYS
    PointLight star = lights[ray.star++];
    vec3 to_star = star.position - position;
    // The ray's own step may have been cut short to meet the lattice.
    vec2 depths = shadow_ray(position, to_star, max(step, ray.full_step), t * view.blur_angle);
    Starlight sum = NO_STARLIGHT;
    Tint tint = tint_behind(star.spectrum, ray.dust + depths.y);
    float share = share_of_star(ray.star - 1, star.beam, position, to_star);
    add_star(sum, to_star, share * star.intensity, tint, depths, direction, material.anisotropy, step);
    return sum;
#else
    vec2 relief = vec2(-1.0);
#if RELIEF
    if (material.erosion > 0.0) {
        vec4 field = evaluate_shape(transform(layer.form_from_view, vec4(end_of_relief(position), 1.0)), layer.words);
        float reach = step * length(transform(layer.form_from_view, vec4(direction, 0.0)));
        relief = relief_toward(material, gas, erode(material, layer.flow, field, footprint, reach));
    }
#endif
    return starlight_at(position, direction, material.anisotropy, ray.dust, step, relief);
#endif
}

// With shadow rays, lit gas is visited once for each star, so that a dispatch can end between two.
void add_gas(inout DirectRay ray, ExactLayer layer, vec4 near, vec4 far, vec3 direction, float form_per_world) {
    Material material = materials[layer.material];
    float step = ray.end - ray.start, footprint = ray.end * view.blur_angle * form_per_world;
    Gas gas = exact_gas(material, layer.flow, near, far, footprint, step * form_per_world);
    Starlight starlight = NO_STARLIGHT;
#if LIT
    if (is_lit(material, gas)) starlight = light_gas(ray, layer, material, gas, direction, footprint);
#if SHADOW_RAYS
    ray.scattered += vec4(starlight.scattered.light, starlight.flux);
    ray.scattered_fading += vec4(starlight.scattered.fading, 0.0);
    if (ray.star > 0 && ray.star < band.light_count) return;
    starlight = Starlight(Tint(ray.scattered.rgb, ray.scattered_fading.rgb), ray.scattered.a);
    ray.scattered = ray.scattered_fading = vec4(0.0);
    ray.star = 0;
#endif
#endif
    Slab slab = scaled(shade(material, palette_behind(material, ray.dust), gas, starlight), step);
    ray.gas += vec4(slab.emission, slab.grey);
    ray.gas_fading += vec4(slab.fading, slab.dust);
}

void visit_object(inout DirectRay ray, vec3 direction) {
    ExactLayer layer = objects[ray.object];
    vec3 origin = transform(layer.form_from_view, vec4(origin_of(view, direction), 1.0));
    vec3 heading = transform(layer.form_from_view, vec4(direction, 0.0));
    float form_per_world = length(heading), step = ray.end - ray.start, clear = 0.0;

    vec4 near = vec4(0.0), far = vec4(0.0);
    [[dont_unroll]] for (int i = 0; i < 2 && clear < step; ++i) {
        near = far;
        far = evaluate_shape(origin + (i == 0 ? ray.start : ray.end) * heading, layer.words);
        if (i == 0) clear = clearance(far.w, layer.hollow_depth) * layer.trust / form_per_world;
    }
    if (clear < step) add_gas(ray, layer, near, far, direction, form_per_world);
    ray.object += uint(ray.star == 0);

    float own_step = step_for(layer, ray.end);
    ray.clear_until = min(ray.clear_until, ray.start + clear);
    ray.any_step = min(ray.any_step, own_step);
    ray.near_step = min(ray.near_step, clear < step + 2.0 * layer.coarsest_step ? own_step : max(own_step, 0.5 * clear));
}

RayState state_of(DirectRay ray) { return RayState(ray.light.rgb, ray.light.a, ray.dust); }

void pass_through(inout DirectRay ray, Slab slab) {
    RayState light = state_of(ray);
    pass_through(light, slab);
    ray.light = vec4(light.radiance, light.grey);
    ray.dust = light.dust;
}

// Returns whether the ray is finished.
bool trace(inout DirectRay ray, vec2 place, float jitter, float start, float limit) {
    vec3 direction = ray_through(view, place);
    vec2 span = band.object_count > 0 ? clip_to_box(origin_of(view, direction), direction, band.low, band.high) : vec2(0.0);
    if (ray.end == 0.0) begin_step(ray, max(span.x, start), band.first_step, jitter, limit);
    for (; visits < band.visits; ++visits) {
        bool is_past_gas = ray.start >= min(span.y, limit);
        if (ray.impostor < band.impostor_count && impostors[ray.impostor].distance < (is_past_gas ? limit : ray.start)) {
            Impostor impostor = impostors[ray.impostor++];
            if (impostor.distance >= start && impostor.distance < limit) pass_through(ray, impostor_as_slab(impostor, place, ray.dust));
            continue;
        }
        if (is_past_gas || is_opaque(state_of(ray), view.least_rate)) return true;
        visit_object(ray, direction);
        if (ray.object < band.object_count) continue;

        pass_through(ray, Slab(ray.gas.rgb, ray.gas_fading.rgb, ray.gas.a, ray.gas_fading.a));
        // After a leap, any object may be the next one met.
        bool leaps = ray.clear_until > ray.end + ray.any_step;
        float step = leaps ? ray.any_step : uintBitsToFloat(floatBitsToUint(ray.near_step) & 0xFF800000u);
        step = ray.full_step = view.fixed_step > 0.0 ? view.fixed_step : step;
        begin_step(ray, leaps ? (floor(ray.clear_until / step - jitter) + jitter) * step : ray.end, step, jitter, limit);
    }
    return false;
}

void main() {
    uint index = (gl_WorkGroupID.y * gl_NumWorkGroups.x + gl_WorkGroupID.x) * gl_WorkGroupSize.x + gl_LocalInvocationIndex;
    DirectRay ray = rays[index];
    ray.full_step = ray.end == 0.0 ? band.first_step : ray.full_step;
#if STAR_RAYS
    uint point = band.corner.x + index;
    if (point >= band.corner.y) return;
    if (ray.end == 0.0) ray.light.a = point_depths[point].x;
    bool is_done = trace(ray, points[point].xy, 0.0, 0.0, points[point].w);
    point_depths[point] = vec2(ray.light.a, ray.dust);
#else
    uvec2 pixel = band.corner + gl_WorkGroupID.xy * PATCH_PIXELS + pixel_in_patch(gl_LocalInvocationIndex);
    if (!is_in_window(view, pixel)) return;
    vec2 interval = interval_of(pixel, band.has_ends);
    if (interval.x >= interval.y) return;
    if (INTERVALS != 0 && ray.end == 0.0) {
        RayState so_far = load_ray(pixel);
        ray.light = vec4(so_far.radiance, so_far.grey), ray.dust = so_far.dust;
    }
    bool is_done = trace(ray, sample_place(pixel), sample_jitter(pixel), interval.x, interval.y);
    store_ray(pixel, state_of(ray));
#endif
    rays[index] = ray;
    if (!is_done) is_unfinished = 1;
    check_that_loops_still_turn();
}
