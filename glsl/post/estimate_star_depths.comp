#version 450
#extension GL_EXT_control_flow_attributes : require
// For the viewer in motion, in place of a ray to each star: a star beyond most of its pixel's light
// lies behind all of that pixel's gas, and any other in front of it.

#include "stars/points.glsl"
#include "camera/view.glsl"

layout(local_size_x = 256) in;
uniform sampler2D history_light, history_depths;
PASS_CONSTANTS { uint point_count; };

void main() {
    uint index = gl_GlobalInvocationID.x;
    if (index >= point_count) return;
    vec4 point = points[index];
    vec2 at = point.xy / vec2(view.size), depths = textureLod(history_depths, at, 0.0).xy;
    float behind = depths.y > 0.0 ? smoothstep(0.8, 1.25, point.w * depths.y) : 1.0;
    point_depths[index] = behind * vec2(textureLod(history_light, at, 0.0).a, depths.x);
}
