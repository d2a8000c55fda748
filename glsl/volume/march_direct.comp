#version 450
#extension GL_EXT_control_flow_attributes : require
// The reference: sphere-traces the exact shapes, evaluating every object at every step
// (Moinet's baseline). A ray stops after a set amount of work and resumes in the next dispatch.
//
// With SHADOW_RAYS, each sample marches a ray to each star in place of reading the pages of light.
// With STAR_RAYS, a thread follows the ray to a star in view, and keeps only the depths.

#include "medium/exact.glsl"
#include "camera/counters.glsl"
#include "stars/points.glsl"
#define SampledLayer ExactLayer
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

vec4 field_at(ExactLayer layer, vec3 place) {
    return evaluate_shape(transform(layer.form_from_view, vec4(receiver.centre + receiver.radius * place, 1.0)), layer.words);
}

// The grey and dust depths of one layer along a ray. Its steps start at `first_step`, and grow to `full_step`.
vec2 depths_of_layer(ExactLayer layer, vec3 from, vec3 direction, float end, float first_step, float full_step, float footprint) {
    Material material = materials[layer.material];
    vec3 origin = transform(layer.form_from_view, vec4(from, 1.0)), heading = transform(layer.form_from_view, vec4(direction, 0.0));
    float form_per_world = length(heading), column = 0.0, step = 0.0, t = 0.0, most = OPAQUE_DEPTH / (material.grey + view.least_rate * material.dust + TINY);
    Node near = Node(vec3(0.0), 0.0);
    for (bool is_last = material.grey + material.dust == 0.0; !is_last && column < most; ++visits) {
        vec4 field = evaluate_shape(origin + t * heading, layer.words);
        Node far = erode(material, layer.flow, field, footprint * form_per_world, full_step * form_per_world);
        float edge = shadow_edge_footprint(near, far, footprint * form_per_world);
        if (step > 0.0) column += step * gas_between(material, layer.flow, near, far, footprint * form_per_world, edge).extinction;
        is_last = t >= end;
        float clear = clearance(field.w, layer.hollow_depth) * layer.trust / form_per_world, own = min(first_step + 0.5 * t, full_step);
        float next = min(max(t + max(clear, own), t * (1.0 + 2e-7)), end);
        step = clear < own ? next - t : 0.0;
        near = far, t = next;
    }
    return column * vec2(material.grey, material.dust);
}

// `step` and `footprint` are the camera ray's, which is `t` long.
vec2 shadow_ray(vec3 from, vec3 offset, float t, float step, float footprint) {
    vec3 direction = offset / max(length(offset), TINY);
    float end = min(length(offset), clip_to_box(from, direction, band.low, band.high).y);
    vec2 depths = vec2(0.0);
    for (uint i = 0; i < band.occluder_count && depths.x + view.least_rate * depths.y < OPAQUE_DEPTH; ++i) {
        float own_step = max(step_for(objects[i], t), objects[i].coarsest_step / 4.0);
        depths += depths_of_layer(objects[i], from, direction, end, min(0.5 * step, own_step), own_step, footprint);
    }
    return depths;
}

Starlight light_gas(inout DirectRay ray, ExactLayer layer, Material material, Gas gas, Step step) {
    float share = lit_share(material, gas, step);
#if SHADOW_RAYS
    float t = ray.start + share * step.size;
    PointLight star = lights[ray.star];
    vec3 position = origin_of(view, step.ray) + t * step.ray, to_star = star.position - position;
    // The ray's own step may have been cut short to meet the lattice.
    vec2 depths = shadow_ray(position, to_star, t, max(step.size, ray.full_step), t * view.blur_angle);
    float open = beam_toward(star.beam, -to_star / max(length(to_star), TINY));
    for (uint i = 0; i < receiver.key_count && BODY_SHADOWS != 0; ++i) {
        KeyStar key = lit_clouds[receiver_number].keys[i];
        if (key.number == ray.star) open *= past_bodies(key.shadow_map, position);
    }
    ++ray.star;
    Starlight sum = NO_STARLIGHT;
    add_star(sum, to_star, open * star.intensity, tint_behind(star.spectrum, ray.dust + depths.y), depths, step.ray, material.anisotropy, step.size);
    return sum;
#else
    return starlight_at(layer, material, site_on(step, share), step.ray, ray.dust, visible_depth(vec2(ray.light.a, ray.dust)), step.size);
#endif
}

// With shadow rays, lit gas is visited once for each star, so that a dispatch can end between two.
void add_gas(inout DirectRay ray, ExactLayer layer, vec4 near, vec4 far, vec3 direction, float form_per_world) {
    Material material = materials[layer.material];
    choose_receiver(layer.receiver);
    float step = ray.end - ray.start, footprint = noise_footprint(material, layer.flow, ray.end * view.blur_angle * form_per_world, form_per_world);
    Node ends[2] = erode_both(material, layer.flow, near, far, footprint, step * form_per_world);
    Gas gas = gas_between(material, layer.flow, ends[0], ends[1], footprint);
    Step taken = Step(ends[0], ends[1], in_receiver(origin_of(view, direction) + ray.start * direction), direction, step, footprint, form_per_world);
    Starlight starlight = NO_STARLIGHT;
#if LIT
    if (is_lit(material, gas)) starlight = light_gas(ray, layer, material, gas, taken);
#if SHADOW_RAYS
    ray.scattered += vec4(starlight.scattered.light, starlight.flux);
    ray.scattered_fading += vec4(starlight.scattered.fading, 0.0);
    if (ray.star > 0 && ray.star < band.light_count) return;
    starlight = Starlight(Tint(ray.scattered.rgb, ray.scattered_fading.rgb), ray.scattered.a);
    ray.scattered = ray.scattered_fading = vec4(0.0);
    ray.star = 0;
#endif
#endif
    float used = -1.0;
    if (STAR_RAYS == 0) ionise(layer, material, taken, gas, used);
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
    if (ray.end == 0.0) {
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
