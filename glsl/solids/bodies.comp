#version 450
#extension GL_EXT_control_flow_attributes : require
// Traces each pixel's ray against the bodies of its tile, shades what it meets, and lays the air over that.

#include "camera/tile_lists.glsl"
#include "camera/counters.glsl"
#include "solids/sprites.glsl"
#include "solids/seen.glsl"
#include "solids/limb.glsl"
#include "solids/depth_layers.glsl"

layout(local_size_x = PATCH_PIXELS * PATCH_PIXELS) in;
layout(r32f) writeonly uniform image2D depths;
// The depths' image starts at `depths_low`, which may lie within the window.
PASS_CONSTANTS { uvec2 depths_low; uint first_tile, writes_light, writes_depth; };

const int HITS = DEPTH_LAYERS > 1 ? 4 : 1;
// The distance, the coverage and the body, nearest first. Shading waits until the hidden ones are known.
vec3 hits[HITS];
float wall = FAR, depth = FAR;
// The coverage of a hit that only tells a sprite its depth.
const float UNSEEN = 1e-7;

void note_hit(Hit hit, uint body) {
    vec3 fresh = vec3(hit.t, hit.coverage, body);
    [[unroll]] for (int i = 0; i < HITS; ++i) {
        vec3 kept = hits[i];
        if (fresh.x < kept.x) hits[i] = fresh, fresh = kept;
    }
    // One that finds no room still blocks its share, and takes the place of a fainter one.
    float both = 1.0 - (1.0 - hits[HITS - 1].y) * (1.0 - fresh.y);
    if (fresh.y * (1.0 - hits[HITS - 1].y) > hits[HITS - 1].y) hits[HITS - 1] = fresh;
    hits[HITS - 1].y = both;
    if (hit.coverage >= 1.0) wall = min(wall, hit.t);
}

void trace_bodies(Ray ray, uvec2 list) {
    [[unroll]] for (int i = 0; i < HITS; ++i) hits[i] = vec3(FAR, 0.0, 0.0);
    for (; BODY_KINDS != 0 && list.x < list.y; ++list.x) {
        uint index = tile_lists[list.x];
        if (index >= solids.traced_count) break;
        vec4 ball = balls[index];
        // The list is in order of the balls' near sides.
        if (length(ball.xyz) - ball.w - abs(view.eye) > wall) break;
        vec2 span = clip_to_ball(ray, ball);
        if (span.x >= min(span.y, wall)) continue;
        Body body = bodies[index];
        LocalRay local = local_ray_of(ray, body, span.x);
        uvec4 covered = uvec4(0);
        for (float t = 0.0; t < FAR;) {
            Hit hit = next_seen(body, ray, local, min(span.y, wall) - span.x, t, covered, depth);
            if (SPRITES != 0) hit.coverage *= max(body.traced_share, UNSEEN);
            if (hit.coverage > 0.0) note_hit(hit, index);
        }
    }
}

// Thin air gives its light in front of its planet, and blocks only what lies behind. The planet dims itself.
void add_thin_air(Tint light, float opacity, float middle, float half_length) {
    [[dont_unroll]] for (int side = -1; side < 2; side += 2)
        if (side < 0 ? light.light != vec3(0.0) : opacity > 0.0)
            add_depth_layer(DepthLayer(scaled(light, float(side < 0)), side < 0 ? 0.0 : min(opacity, 0.9999), max(middle + float(side) * half_length, 0.0)));
}

// Call while the hits are still listed.
void add_sprites(uvec2 list, vec2 place) {
    for (; list.x < list.y && tile_lists[list.y - 1] >= solids.traced_count; --list.y) {
        uint index = tile_lists[list.y - 1] - solids.traced_count;
        if (length(way_between(view, sprites[index].centre, place)) > sprites[index].reach) continue;
        Sprite sprite = sprites[index];
        SpriteShare own = sprite_in_pixel(sprite, place);
        if (AIRS != 0 && sprite.is_air != 0) {
            add_thin_air(own.light, own.coverage, sprite.distance, sprite.radius);
            continue;
        }
        // It lies just behind the share of its body that was traced, and makes up for what that hides of it.
        float open = 1.0;
        [[unroll]] for (int i = 0; i < HITS; ++i)
            if (hits[i].y > 0.0 && uint(hits[i].z) == sprite.owner) open *= 1.0 - hits[i].y, own.t = hits[i].x * (1.0 + 1e-6);
        if (own.coverage == 0.0 || own.t >= wall) continue;
        add_depth_layer(DepthLayer(scaled(own.light, 1.0 / open), own.coverage > 0.9999 * open ? 1.0 : own.coverage / open, own.t));
        if (own.coverage >= 0.5 && sprite.owner >= solids.traced_count) depth = min(depth, own.t);
    }
}

void add_air(Air air, Ray ray, vec2 place) {
    if (air.sprite_share == 1.0) return;
    Limb limb = limb_at(air, ray, place);
    AirPath own = AirPath(NO_TINT, 0.0, vec2(0.0));
    Tint of_rings = NO_TINT;
    float limb_opacity = 0.0;
    // The pixel's own ray comes after its rings, in one loop, which keeps one copy of the path in the shader.
    const uint RINGS = DISC_BANDS + LIMB_BANDS;
    [[dont_unroll]] for (uint number = limb.share > 0.0 ? 0 : RINGS; number < RINGS + uint(limb.share < 1.0); ++number) {
        bool is_ring = number < RINGS;
        vec2 band = is_ring ? band_of_pixel(air, limb, number) : vec2(1.0);
        if (band.y <= 0.0) continue;
        AirPath path = path_through(air, is_ring ? ray_at_altitude(air, limb, band.x) : ray, is_ring ? FAR : wall_distance(), solids.light_count);
        if (is_ring) of_rings = sum_of(of_rings, scaled(path.light, band.y));
        else own = path;
        if (is_ring && band.x > 0.0) limb_opacity += band.y * (1.0 - exp(-path.depths.x - path.depths.y));
    }

    // A depth layer is grey, so the colour that the air takes away is taken from the depth layers behind it.
    vec2 depths = (1.0 - air.thinness) * own.depths;
    float through = max(exp(-depths.x - depths.y), 1e-4), traced = 1.0 - air.sprite_share;
    vec3 tinge = air_transmittance(depths) / through;
    [[unroll]] for (int i = 0; i < DEPTH_LAYERS; ++i)
        if (depth_layers[i].t > own.t) depth_layers[i].light = Tint(depth_layers[i].light.light * tinge, depth_layers[i].light.fading * tinge);
    if (own.depths != vec2(0.0) && limb.share == 0.0 || depths != vec2(0.0))
        add_depth_layer(DepthLayer(scaled(own.light, limb.share == 0.0 ? traced : 0.0), 1.0 - through, own.t));
    if (limb.share == 0.0) return;
    float half_length = min(sqrt(2.0 * air.radius * (air.top + 2.0 * limb.per_pixel)), air.radius + air.top);
    Tint light = scaled(sum_of(scaled(own.light, 1.0 - limb.share), scaled(of_rings, limb.share)), traced);
    add_thin_air(light, (air.thinness - air.sprite_share) * limb_opacity, -air.distance * dot(air.up, ray.direction), half_length);
}

void main() {
    uint tile = first_tile + gl_WorkGroupID.y;
    uvec2 corner = patch_corner(uvec2(tile % tiles_across(), tile / tiles_across()), gl_WorkGroupID.x);
    uvec2 pixel = view.window_low + corner + pixel_in_patch(gl_LocalInvocationIndex);
    if (!is_in_window(view, pixel)) return;
    vec2 place = writes_light != 0 ? sample_place(pixel) : vec2(pixel) + 0.5;
    Ray ray = ray_of_pixel(place);
    uvec2 list = is_in_picture(view, pixel) ? tile_list_of(pixel) : uvec2(0);
    trace_bodies(ray, list);
    clear_depth_layers();
#if SPRITES
    add_sprites(list, place);
#endif
    while (BODY_KINDS != 0 && writes_light != 0 && hits[0].x <= wall && hits[0].y > 0.0) {
        if (hits[0].y > UNSEEN) add_depth_layer(DepthLayer(scaled(shade_seen(uint(hits[0].z), ray, hits[0].x), hits[0].y), hits[0].y, hits[0].x));
        [[unroll]] for (int i = 0; i < HITS; ++i) hits[i] = i + 1 < HITS ? hits[i + 1] : vec3(FAR, 0.0, 0.0);
    }
    if (writes_depth != 0 && all(lessThan(pixel - depths_low, uvec2(imageSize(depths)))))
        imageStore(depths, ivec2(pixel - depths_low), vec4(depth < FAR ? depth : uintBitsToFloat(0x7F800000u)));
    if (writes_light == 0) return;
#if AIRS
    [[dont_unroll]] for (uint i = 0; i < AIRS; ++i) add_air(airs[i], ray, place);
#endif
    store_depth_layers(pixel);
    check_that_loops_still_turn();
}
