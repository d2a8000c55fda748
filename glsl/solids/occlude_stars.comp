#version 450
#extension GL_EXT_control_flow_attributes : require
// Dims each star in view by the bodies and the air in front of it.

#include "camera/counters.glsl"
#include "stars/points.glsl"
#include "solids/air.glsl"
#include "solids/trace.glsl"

layout(local_size_x = 64) in;
layout(std430) buffer PointColours { vec4 point_colours[]; };
PASS_CONSTANTS { uint first_group, point_count; };

void main() {
    uint index = first_group * gl_WorkGroupSize.x + gl_GlobalInvocationID.x;
    if (index >= point_count) return;
    vec4 point = points[index];
    Ray ray = ray_of_pixel(point.xy);
    // A light that lies on a surface is not hidden by it.
    vec3 through = vec3(1.0 - obstruction(ray, point.w * (1.0 - 4.0 * ray.spread), 0, false).coverage);
#if AIRS
    [[dont_unroll]] for (uint i = 0; i < AIRS && through.g > 0.0; ++i)
        through *= air_transmittance(path_through(airs[i], ray, point.w, 0).depths);
#endif
    point_colours[index].rgb *= through;
    check_that_loops_still_turn();
}
