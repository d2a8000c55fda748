#version 450
#extension GL_EXT_control_flow_attributes : require
// Traces each pixel's ray against the bodies of its tile, shades what it meets, and lays the air over that.

#include "camera/tile_lists.glsl"
#include "camera/counters.glsl"
#include "solids/subpixel.glsl"
#include "solids/shade.glsl"
#include "solids/depth_layers.glsl"

layout(local_size_x = PATCH_PIXELS * PATCH_PIXELS) in;
layout(r32f) writeonly uniform image2D depths;
// The depths' image starts at `depths_low`, which may lie within the window.
PASS_CONSTANTS { uvec2 depths_low; uint first_tile, writes_light, writes_depth; };

const int HITS = DEPTH_LAYERS > 1 ? 4 : 1;
// The distance, the coverage and the body, nearest first. Shading waits until the hidden ones are known.
vec3 hits[HITS];
float wall = FAR, depth = FAR;

void note_hit(Hit hit, uint body, bool is_surface) {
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
    if (is_surface) depth = min(depth, hit.t);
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
            Hit hit = next_hit(body, ray, local, min(span.y, wall) - span.x, false, t, covered);
            if (hit.coverage > 0.0) note_hit(hit, index, !IS_BODY(BODY_VOXELS) || 2 * count_of(covered) >= MASK_SAMPLES);
        }
    }
}

void add_subpixel_bodies(uvec2 list, vec2 place) {
    for (; list.x < list.y && tile_lists[list.y - 1] >= solids.traced_count; --list.y) {
        uint index = tile_lists[list.y - 1] - solids.traced_count;
        if (length(way_between(view, subpixel_bodies[index].centre, place)) > subpixel_bodies[index].reach) continue;
        SubpixelBody subpixel = subpixel_bodies[index];
        vec4 own = subpixel.distance < wall ? subpixel_in_pixel(subpixel, index, place) : vec4(0.0);
        vec3 rates = subpixel_rays[index][SUBPIXEL_RAYS + 1].rgb / max(subpixel_rays[index][SUBPIXEL_RAYS].rgb, TINY);
        if (own.a > 0.0) add_depth_layer(DepthLayer(Tint(own.rgb, own.rgb * rates), min(own.a, 0.999), subpixel.distance));
        if (own.a >= 0.5) depth = min(depth, subpixel.distance);
    }
}

// A depth layer is grey, so the colour that the air takes away is taken from the depth layers behind it.
void add_air(Air air, Ray ray) {
    AirPath path = path_through(air, ray.origin, ray.direction, wall_distance(), solids.light_count);
    float through = max(exp(-path.depths.x - path.depths.y), 1e-4);
    vec3 tinge = air_transmittance(path.depths) / through;
    [[unroll]] for (int i = 0; i < DEPTH_LAYERS; ++i)
        if (depth_layers[i].t > path.t) depth_layers[i].light = Tint(depth_layers[i].light.light * tinge, depth_layers[i].light.fading * tinge);
    if (path.depths != vec2(0.0)) add_depth_layer(DepthLayer(path.light, 1.0 - through, path.t));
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
    while (BODY_KINDS != 0 && writes_light != 0 && hits[0].x <= wall && hits[0].y > 0.0) {
        Tint light = shade_body(uint(hits[0].z), ray, hits[0].x);
        add_depth_layer(DepthLayer(Tint(hits[0].y * light.light, hits[0].y * light.fading), hits[0].y, hits[0].x));
        [[unroll]] for (int i = 0; i < HITS; ++i) hits[i] = i + 1 < HITS ? hits[i + 1] : vec3(FAR, 0.0, 0.0);
    }
#if SUBPIXEL_BODIES
    add_subpixel_bodies(list, place);
#endif
    if (writes_depth != 0 && all(lessThan(pixel - depths_low, uvec2(imageSize(depths)))))
        imageStore(depths, ivec2(pixel - depths_low), vec4(depth < FAR ? depth : uintBitsToFloat(0x7F800000u)));
    if (writes_light == 0) return;
#if AIRS
    [[dont_unroll]] for (uint i = 0; i < AIRS; ++i) add_air(airs[i], ray);
#endif
    store_depth_layers(pixel);
    check_that_loops_still_turn();
}
