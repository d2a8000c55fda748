// Stretches, twists and scrolls mapping coordinates along their shape. Doing so here, and not
// in the bricks, makes them free to animate and keeps a tight twist from needing finer cells.

#include <medium>
#include "lib/math.glsl"
#include "shape/data_colour.glsl"

#define FLOWS_AS(KIND) ((FLOW_KINDS & (1 << KIND)) != 0 && (FLOW_KINDS == (1 << KIND) || flow.kind == KIND))

bool is_data(Flow flow) { return DATA_FIELDS > 0 && flow.data_fields > 0; }

// Returns the position in the noise, and in W how far along the shape it is, from 0 to 1.
vec4 follow_flow(Flow flow, vec3 m) {
    vec4 result = vec4(0.0);
    vec3 narrowing = WIDENING != 0 ? flow.narrowing : vec3(1.0), narrowed = m * narrowing;
    if (FLOWS_AS(FLOW_AXIAL)) {
        float along = m.z / flow.size;
        result = vec4(rotate(narrowed.xy, flow.twist * along), (narrowed.z - flow.scroll) * flow.squeeze, along + 0.5);
    }
    if (FLOWS_AS(FLOW_RING)) {
        // The twist is whole turns, so the angle's jump does not show.
        float radius = max(length(m.xy), TINY), along = atan(-m.y, TINY - m.x) / TAU + 0.5;
        vec2 section = rotate(vec2(radius - flow.size, m.z) * narrowing.yx, flow.twist * along);
        vec2 outward = rotate(m.xy / radius, -flow.scroll);
        result = vec4(outward * (flow.size * flow.squeeze + section.x), section.y, along);
    }
    if (FLOWS_AS(FLOW_DISC)) {
        // Folding the disc into a cone shortens its circles and leaves its radii as they are.
        float radius = length(m.xy), along = radius / flow.size;
        float lift = radius * narrowing.x * sqrt(max(1.0 - flow.squeeze * flow.squeeze, 0.0));
        result = vec4(rotate(narrowed.xy, -flow.twist * along - flow.scroll) * flow.squeeze, narrowed.z + lift, along);
    }
    if (FLOWS_AS(FLOW_RADIAL)) {
        float radius = max(length(m), TINY), height = radius - flow.size;
        vec3 outward = vec3(rotate(m.xy, 0.5 * flow.twist * m.z / radius - flow.scroll), m.z) / radius;
        result = vec4(outward * (flow.size + height * flow.squeeze), height / flow.thickness + 0.5);
    }
    if (DATA_FIELDS > 1 && flow.data_fields > 1) result.w = data_colour;
    return result + vec4(flow.offset, 0.0);
}
