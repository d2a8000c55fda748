#version 450
#extension GL_EXT_control_flow_attributes : require
// Draws the sprites of atmospheres. The rays lie on rings: half of them over the ground, and half in the limb.

#include "solids/draw_sprite.glsl"
#include "solids/limb.glsl"

void main() {
    Sprite sprite = own_sprite();
    Air air = airs[sprite.owner];
    uint group = group_index() - sprite.first_group, rings = GROUP_SIDE * sprite.group_count / sprite.groups_across / 2;
    uint spoke = GROUP_SIDE * (group % sprite.groups_across) + gl_LocalInvocationIndex % GROUP_SIDE;
    uint ring = GROUP_SIDE * (group / sprite.groups_across) + gl_LocalInvocationIndex / GROUP_SIDE;
    bool is_limb = ring >= rings;
    vec2 band = is_limb ? limb_band(air, vec2(0.0, air.top), ring - rings, rings) : disc_band(vec2(0.0, air.radius), ring, rings);

    float turn = TAU / float(GROUP_SIDE * sprite.groups_across), impact = air.radius + band.x;
    // From the ray's nearest point to where it crosses the plane.
    float slant = inversesqrt(1.0 - (impact / sprite.distance) * (impact / sprite.distance));
    vec2 across = rotate(vec2(impact * slant / sprite.radius, 0.0), turn * (float(spoke) + 0.5 * float(ring % 2)));
    float area = turn * impact / sprite.radius * band.y / sprite.radius * pow(slant, 4.0);
    AirPath path = path_through(air, ray_across(sprite, air.centre, across, 0.0), FAR, solids.light_count);
    store_sprite_ray(sprite, across, area, path.light, is_limb ? 1.0 - exp(-path.depths.x - path.depths.y) : 0.0, 0.0);
}
