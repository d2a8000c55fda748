#version 450
#extension GL_EXT_control_flow_attributes : require
// Draws the key stars' maps of the bodies: the depth at which each ray meets one, and how much they block.

#include "lighting/shadow_map.glsl"
#include "camera/counters.glsl"
#include "solids/trace.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(rgba32f) writeonly uniform image2D body_shadows;
FRAME_CONSTANTS ShadowMaps { ShadowMap shadow_maps[MAX_SHADOW_MAPS]; };
PASS_CONSTANTS { uint first_group; };

void main() {
    const uint ACROSS = SHADOW_MAP_SIDE / 8;
    uint group = first_group + gl_WorkGroupID.x, number = group / (ACROSS * ACROSS);
    uvec2 texel = 8 * uvec2(group % ACROSS, group / ACROSS % ACROSS) + gl_LocalInvocationID.xy;
    ShadowMap map = shadow_maps[number];
    vec3 turn = turn_of_texel(map, vec2(texel) + 0.5), direction = normalize(map.axis + turn);
    float start = min(map.radius, map.distance), spread = map.reach / float(SHADOW_MAP_SIDE);
    Ray ray = Ray(map.centre, turn * map.distance - direction * start, direction, spread * (map.distance - start), spread, 0.0, 0.0, 0.0);
    Hit hit = obstruction(ray, start + map.radius, map.lights, true);
    // Gas just above a sloping surface must not fall in its shadow.
    float depth = hit.t - start + 3.0 * radius_at(ray, hit.t);
    imageStore(body_shadows, ivec2(texel + corner_of_map(number)), vec4(min(depth, FAR), hit.coverage, 0.0, 0.0));
    check_that_loops_still_turn();
}
