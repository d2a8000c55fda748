// Bodies and atmospheres too small for the pixels' rays to measure. Each has rays of its own, which move with it,
// and the pixels share out their light. So its flux does not depend on where it lies among them.
#include "lib/band.glsl"
#include "solids/ray.glsl"

layout(std430) readonly buffer Sprites { Sprite sprites[]; };
// A group is the rays of one workgroup, which lie close together.
layout(std430) buffer SpriteGroups { SpriteGroup sprite_groups[]; };
layout(std430) buffer SpriteRays { SpriteRay sprite_rays[]; };

// A pixel's box with sloping sides or, out of focus, a disc with a soft rim. Its samples add up to one wherever it lies.
float sprite_spread(Sprite sprite, vec2 offset) {
    vec2 box = saturate(0.5 + (0.5 - abs(offset)) / sprite.slope);
    float disc = saturate(0.5 + (sprite.blur - length(offset)) / sprite.rim) / (PI * (sprite.blur * sprite.blur + sprite.rim * sprite.rim / 12.0));
    return mix(box.x * box.y, disc, saturate(sprite.blur - 1.0));
}

// What a sprite gives a pixel. The light lies at `t`, on average.
struct SpriteShare {
    Tint light;
    float coverage, t;
};

SpriteShare sprite_in_pixel(Sprite sprite, vec2 pixel) {
    vec2 offset = way_between(view, sprite.centre, pixel), area_and_depth = vec2(0.0);
    float support = sprite.blur > 1.0 ? max(sprite.blur + 0.5 * sprite.rim, 1.0) : 0.5 + 0.5 * sprite.slope;
    vec4 sum = vec4(0.0);
    vec3 fading = vec3(0.0);
    for (uint number = 0; number < sprite.group_count; ++number) {
        SpriteGroup group = sprite_groups[sprite.first_group + number];
        vec2 apart = abs(offset - group.whole.place);
        if (max(apart.x, apart.y) >= support + group.reach) continue;
        vec4 own = vec4(0.0);
        for (uint i = 0; i < (sprite.first_ray == NO_RAYS ? 1 : GROUP_RAYS); ++i) {
            SpriteRay ray = group.whole;
            if (sprite.first_ray != NO_RAYS) ray = sprite_rays[sprite.first_ray + number * GROUP_RAYS + i];
            float weight = sprite_spread(sprite, offset - ray.place) * ray.area;
            own += weight * ray.light;
            area_and_depth += weight * vec2(1.0, ray.light.a * ray.behind);
        }
        sum += own, fading += own.rgb * group.rates;
    }
    // Where rays lie all around the pixel, their weights should add up to one. Their lattice would show if they did not.
    mat2 square_from_pixels = mat2(sprite.square_from_pixels);
    vec2 margin = 1.0 - abs(square_from_pixels * offset), needed = support * (abs(square_from_pixels[0]) + abs(square_from_pixels[1]));
    float is_surrounded = saturate(4.0 * min(margin.x / needed.x, margin.y / needed.y) - 3.0);
    float scale = sprite.gain / mix(1.0, area_and_depth.x, is_surrounded);
    return SpriteShare(Tint(scale * sum.rgb, scale * fading), scale * sum.a, sprite.distance + area_and_depth.y / max(sum.a, TINY));
}
