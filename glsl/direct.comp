#version 450
#extension GL_EXT_control_flow_attributes : require
// The reference: sphere-traces the exact shapes, evaluating every object at every step
// (Moinet's baseline). A ray stops after a set number of evaluations and resumes in the next dispatch.

#include "march/exact.glsl"
#include "lib/transfer.glsl"
#include "march/loops.glsl"
#include "march/specks.glsl"

layout(local_size_x = PATCH_PIXELS * PATCH_PIXELS) in;
layout(std430) buffer Rays { DirectRay rays[]; };
layout(std430) buffer Unfinished { uint is_unfinished; };
layout(rgba32f) writeonly uniform image2D light_so_far;
layout(push_constant) uniform Constants { DirectBand band; };

// The step that the grid would take through this layer. `StepRule` in Rust is the twin.
float step_for(ExactLayer layer, float t) {
    if (view.fixed_step > 0.0) return view.fixed_step;
    float wanted = max(clamp(t * layer.step_angle, layer.finest_step, layer.coarsest_step), t * SHORTEST_RELATIVE_STEP);
    return uintBitsToFloat(floatBitsToUint(wanted) & 0xFF800000u);
}

// Begins a step at `t`, which ends on the next node of the lattice that the grid samples too.
void begin_step(inout DirectRay ray, float t, float step, float jitter) {
    ray.start = t;
    ray.end = max((floor(t / step - jitter + 0.01) + 1.0 + jitter) * step, t * (1.0 + 2e-7));
    ray.gas = vec4(0.0);
    ray.object = 0;
    ray.clear_until = FAR;
    ray.near_step = FAR;
    ray.any_step = FAR;
}

void visit_object(inout DirectRay ray, vec3 direction) {
    ExactLayer layer = objects[ray.object++];
    vec3 origin = transform(layer.form_from_view, vec4(0.0, 0.0, 0.0, 1.0));
    vec3 heading = transform(layer.form_from_view, vec4(direction, 0.0));
    float form_per_world = length(heading), step = ray.end - ray.start, clear = 0.0;

    vec4 near = vec4(0.0), far = vec4(0.0);
    [[dont_unroll]] for (int i = 0; i < 2 && clear < step; ++i) {
        near = far;
        far = evaluate_shape(origin + (i == 0 ? ray.start : ray.end) * heading, layer.words);
        if (i == 0) clear = clearance(far.w, layer.hollow_depth) * layer.trust / form_per_world;
    }
    if (clear < step) {
        Gas gas = exact_gas(layer, near, far, ray.end * view.blur_angle * form_per_world, step * form_per_world);
        ray.gas += step * vec4(gas.emission, gas.extinction);
    }
    float own_step = step_for(layer, ray.end);
    ray.clear_until = min(ray.clear_until, ray.start + clear);
    ray.any_step = min(ray.any_step, own_step);
    ray.near_step = min(ray.near_step, clear < step + 2.0 * layer.coarsest_step ? own_step : max(own_step, 0.5 * clear));
}

void main() {
    uvec2 pixel = band.corner + gl_WorkGroupID.xy * PATCH_PIXELS + pixel_in_tile(gl_LocalInvocationIndex);
    if (any(greaterThanEqual(pixel, view.size))) return;
    uint index = (gl_WorkGroupID.y * gl_NumWorkGroups.x + gl_WorkGroupID.x) * gl_WorkGroupSize.x + gl_LocalInvocationIndex;
    vec3 direction = ray_through(view, vec2(pixel) + 0.5);
    float jitter = step_jitter(pixel);
    vec2 span = band.object_count > 0 ? clip_to_box(vec3(0.0), direction, band.low, band.high) : vec2(0.0);

    DirectRay ray = rays[index];
    if (ray.end == 0.0) begin_step(ray, span.x, band.first_step, jitter);
    Light light = Light(ray.light.rgb, ray.light.a);
    bool is_done = false;
    for (uint visit = 0; visit < band.visits; ++visit) {
        bool is_past_gas = ray.start >= span.y;
#if SPECKS
        if (ray.speck < band.speck_count && (is_past_gas || specks[ray.speck].distance < ray.start)) {
            pass_through(light, speck_as_slab(specks[ray.speck++], pixel));
            continue;
        }
#endif
        is_done = is_past_gas || light.optical_depth >= OPAQUE_DEPTH;
        if (is_done) break;
        visit_object(ray, direction);
        if (ray.object < band.object_count) continue;

        pass_through(light, ray.gas);
        // After a leap, any object may be the next one met.
        bool leaps = ray.clear_until > ray.end + ray.any_step;
        float step = leaps ? ray.any_step : uintBitsToFloat(floatBitsToUint(ray.near_step) & 0xFF800000u);
        step = view.fixed_step > 0.0 ? view.fixed_step : step;
        begin_step(ray, leaps ? (floor(ray.clear_until / step - jitter) + jitter) * step : ray.end, step, jitter);
    }
    ray.light = vec4(light.radiance, light.optical_depth);
    rays[index] = ray;
    if (is_done) imageStore(light_so_far, ivec2(pixel), ray.light); else is_unfinished = 1;
    check_that_loops_still_turn();
}
