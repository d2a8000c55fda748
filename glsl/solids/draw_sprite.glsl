// What the passes that draw sprites share. A workgroup draws one group of a sprite's rays.
#include "camera/counters.glsl"
#include "solids/sprites.glsl"

layout(local_size_x = GROUP_RAYS) in;
layout(std430) readonly buffer GroupOwners { uint group_owners[]; };
PASS_CONSTANTS { uint first_in_batch, first_of_kind; };

shared SpriteRay drawn[GROUP_RAYS];
shared vec3 fadings[GROUP_RAYS];

uint group_index() { return first_of_kind + first_in_batch + gl_WorkGroupID.x; }
Sprite own_sprite() { return sprites[group_owners[group_index()]]; }

// Through a point of the sprite's plane, from a little before it. `way` is that to its centre.
Ray ray_across(Sprite sprite, vec3 centre, vec2 across, float width) {
    vec3 offset = mat2x3(sprite.right, sprite.down) * across, way = normalize(cross(sprite.right / sprite.radius, sprite.down / sprite.radius));
    vec3 direction = normalize(way + offset / sprite.distance);
    return Ray(centre, offset - 1.5 * sprite.radius * direction, direction, width, 0.0, 0.0, 0.0, 0.0);
}

// The ray stands for this area of the sprite's square, which runs from -1 to 1.
void store_sprite_ray(Sprite sprite, vec2 across, float area, Tint light, float coverage, float t) {
    mat2 pixels_from_square = mat2(sprite.pixels_from_square);
    uint number = gl_LocalInvocationIndex, group = group_index();
    drawn[number] = SpriteRay(vec4(light.light, coverage), pixels_from_square * across, area * abs(determinant(pixels_from_square)), t - 1.5 * sprite.radius);
    fadings[number] = area * light.fading;
    if (sprite.first_ray != NO_RAYS) sprite_rays[sprite.first_ray + (group - sprite.first_group) * GROUP_RAYS + number] = drawn[number];
    barrier();

    if (number == 0) {
        SpriteRay whole = SpriteRay(vec4(0.0), vec2(0.0), 0.0, 0.0);
        vec2 low = vec2(FAR), high = vec2(-FAR);
        vec3 fading = vec3(0.0);
        for (uint i = 0; i < GROUP_RAYS; ++i) {
            SpriteRay ray = drawn[i];
            whole = SpriteRay(whole.light + ray.area * ray.light, vec2(0.0), whole.area + ray.area, whole.behind + ray.area * ray.light.a * ray.behind);
            low = min(low, ray.place), high = max(high, ray.place), fading += fadings[i];
        }
        vec3 rates = fading * abs(determinant(pixels_from_square)) / max(whole.light.rgb, TINY);
        whole = SpriteRay(whole.light / max(whole.area, TINY), 0.5 * (low + high), whole.area, whole.behind / max(whole.light.a, TINY));
        sprite_groups[group] = SpriteGroup(whole, rates, 0.5 * max(high.x - low.x, high.y - low.y));
    }
    check_that_loops_still_turn();
}
