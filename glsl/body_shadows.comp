#version 450
#extension GL_EXT_control_flow_attributes : require
// Draws each key star's map of the bodies: the depth at which each ray meets one, and how much they block.

#include "light/body_shadows.glsl"
#include "march/loops.glsl"
#include "solid/trace.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(rgba32f) writeonly uniform image2D body_shadows;
FRAME_CONSTANTS ShadowMaps { ShadowMap shadow_maps[MOST_KEY_STARS]; };

void main() {
    uint number = gl_WorkGroupID.z;
    ShadowMap map = shadow_maps[number];
    if (map.reach == 0.0) return;
    vec3 turn = turn_of_texel(map, vec2(gl_GlobalInvocationID.xy) + 0.5), direction = normalize(map.axis + turn);
    float start = min(map.radius, map.distance), spread = map.reach / float(SHADOW_MAP_SIDE);
    Ray ray = Ray(map.centre, turn * map.distance - direction * start, direction, spread * (map.distance - start), spread, 0.0, 0.0, 0.0);
    Hit hit = obstruction(ray, start + map.radius, map.lamps, true);
    // Gas just above a sloping surface must not fall in its shadow.
    float depth = hit.t - start + 3.0 * radius_at(ray, hit.t);
    imageStore(body_shadows, ivec2(gl_GlobalInvocationID.xy + uvec2(0, number * SHADOW_MAP_SIDE)), vec4(min(depth, FAR), hit.coverage, 0.0, 0.0));
    check_that_loops_still_turn();
}
