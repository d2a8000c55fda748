#version 450
#extension GL_EXT_control_flow_attributes : require
// Draws the sprites of bodies.

#include "solids/draw_sprite.glsl"
#include "solids/seen.glsl"
#include "solids/shelters.glsl"

void main() {
    Sprite sprite = own_sprite();
    Body body = bodies[sprite.owner];
    // A turned lattice, in which each ray of a group has a row and a column to itself, meets a straight edge evenly.
    uint group = group_index() - sprite.first_group;
    uvec2 thread = uvec2(gl_LocalInvocationIndex % GROUP_SIDE, gl_LocalInvocationIndex / GROUP_SIDE);
    uvec2 cell = GROUP_SIDE * uvec2(group % sprite.groups_across, group / sprite.groups_across) + thread;
    float side = float(GROUP_SIDE * sprite.groups_across), spacing = 2.0 / side;
    vec2 across = spacing * (vec2(cell) + (vec2(cell.y, side - 1.0 - float(cell.x)) + 0.5) / side) - 1.0;

    float width = spacing * sprite.radius * sqrt(length(cross(sprite.right / sprite.radius, sprite.down / sprite.radius)) / PI);
    Ray ray = ray_across(sprite, body.pivot, across, width);
    LocalRay local = local_ray_of(ray, body, 0.0);

    // Only the part that covers most of the ray is shaded.
    Hit main_hit = MISS;
    float open = 1.0, surface = FAR;
    uvec4 covered = uvec4(0);
    for (float t = 0.0; t < FAR;) {
        Hit hit = next_seen(body, ray, local, 2.5 * sprite.radius, t, covered, surface);
        if (open * hit.coverage > main_hit.coverage) main_hit = Hit(hit.t, open * hit.coverage);
        open *= 1.0 - hit.coverage;
    }
    Tint light = open < 1.0 ? shade_seen(sprite.owner, ray, main_hit.t) : NO_TINT;
    if (open < 1.0) light = scaled(light, through_shelters(ray.base, ray.origin + main_hit.t * ray.direction, solids.shelter_count));
    store_sprite_ray(sprite, across, spacing * spacing, scaled(light, 1.0 - open), 1.0 - open, open < 1.0 ? main_hit.t : 0.0);
}
