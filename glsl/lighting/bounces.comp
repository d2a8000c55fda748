#version 450
#extension GL_EXT_control_flow_attributes : require
// One order of scattering: each node gathers, from all around, the light that the order before gave to the gas.
//
// A node keeps the moments of that light over its directions. The first slices add up all the orders, and the others
// hold the last two.

#include "lighting/page_jobs.glsl"
#include "lighting/pages.glsl"
// Each channel fades at its own rate.
#define SPECTRAL 1
#include "lib/transfer.glsl"

const float MAX_STEPS = 31.0;
// A ratio of two orders that is nearer to 1 says little about those that follow.
const float MAX_RATIO = 0.9;

uint slice_of(uint of_order) { return BOUNCE_SLICES * (1 + of_order % 2); }

// The integrals over all directions ω of the radiance times (ω, 1) in each channel, and times the products of ω's
// components for all channels together.
struct Moments {
    mat3x4 channels;
    vec3 squares, products;
};

const Moments NO_MOMENTS = Moments(mat3x4(0.0), vec3(0.0), vec3(0.0));

vec4 all_channels(Moments moments) { return moments.channels * vec3(1.0); }

// As `bounced_light` reads them.
void store_moments(uint slice, Moments moments) {
    [[unroll]] for (uint i = 0; i < 3; ++i) {
        vec4 own = moments.channels[i];
        imageStore(new_pages, texel_of(slice + i), vec4(own.xyz / max(own.w, TINY), pow(own.w + TINY, 1.0 / BOUNCE_ROOT)));
    }
    float sum = max(all_channels(moments).w, TINY);
    vec3 mean = all_channels(moments).xyz / sum;
    imageStore(new_pages, texel_of(slice + 3), vec4(moments.squares / sum - mean * mean, 0.0));
    imageStore(new_pages, texel_of(slice + 4), vec4(moments.products / sum - mean * mean.yzx, 0.0));
}

Moments load_moments(uint slice) {
    Moments moments;
    [[unroll]] for (uint i = 0; i < 3; ++i) {
        vec4 lobe = imageLoad(new_pages, texel_of(slice + i));
        moments.channels[i] = sum_from_root(lobe.w) * vec4(lobe.xyz, 1.0);
    }
    float sum = max(all_channels(moments).w, TINY);
    vec3 mean = all_channels(moments).xyz / sum;
    moments.squares = sum * (imageLoad(new_pages, texel_of(slice + 3)).xyz + mean * mean);
    moments.products = sum * (imageLoad(new_pages, texel_of(slice + 4)).xyz + mean * mean.yzx);
    return moments;
}

// Evenly spread, on a spiral that each order turns, so that their gaps do not line up.
vec3 gather_direction(uint index, uint count) {
    float z = 1.0 - (2.0 * float(index) + 1.0) / float(count);
    vec3 direction = vec3(rotate(vec2(sqrt(1.0 - z * z), 0.0), 2.39996323 * float(index) + float(order)), z);
    return order % 3 == 0 ? direction : order % 3 == 1 ? direction.yzx : direction.zxy;
}

// What a unit of scattering at a place sends back along a ray that is so wide there.
vec3 source_at(vec3 place, vec3 box, vec3 ray, float width) {
    if (order > 1) return bounced_light(box, slice_of(order - 1), ray, receiver.anisotropy);
    vec3 sum = KEY_STARS > 1 ? merged_light(box, ray, receiver.anisotropy).rgb : vec3(0.0);
    for (uint i = 0; i < receiver.key_count; ++i) {
        KeyStar key = lit_clouds[job.receiver].keys[i];
        vec4 depths = read_page(key.corner, receiver.cells, box);
        vec3 to_star = key.position - place, direction = to_star / max(length(to_star), TINY);
        float arriving = key.intensity * spread_falloff(dot(to_star, to_star), 0.25 * width * width) * beam_toward(key.beam, -direction);
        sum += arriving * exp(-depths.x - depths.z) * phase(receiver.anisotropy, dot(direction, ray)) * tint_behind(key.band, depths.y + depths.w).light;
    }
    return sum;
}

vec4 medium_at(vec3 box) { return read_page(receiver.medium, 0, min(box - 0.5 / receiver.medium.cells, 1.0 - 1.0 / receiver.medium.cells)); }

vec3 radiance_from(vec3 ray, float spread) {
    vec3 origin = in_box(point), heading = transform(receiver.box_from_receiver, vec4(ray, 0.0));
    vec2 span = clip_to_box(origin, heading, vec3(0.0), vec3(1.0));
    float cell = 1.0 / length(heading * receiver.bounces.cells), t = span.x;
    vec3 radiance = vec3(0.0), through = vec3(1.0);
    // Steps grow, since the nearest gas matters most.
    for (float i = 0.0; i < MAX_STEPS && t < span.y && max_of(through) > 1e-3; ++i) {
        float step = min(cell * (0.4 + 0.12 * i), span.y - t);
        vec4 gas = medium_at(origin + (t + 0.5 * step) * heading) * step;
        vec3 depth = gas.x + gas.y * receiver.bounce_rates, escaping = through * escaping_share(depth);
        if (gas.z + gas.w > 0.0) {
            float lit = t + step * median_share(depth.g);
            vec3 source = source_at(point + lit * ray, origin + lit * heading, ray, max(step, spread * lit));
            radiance += escaping * (gas.z + gas.w * receiver.bounce_rates) * source;
        }
        through = max(through - escaping * depth, 0.0);
        t += step;
    }
    return radiance;
}

void main() {
    if (!find_node() || order > job.orders) return;
    receiver = lit_clouds[job.receiver].receiver;
    uint count = order == 1 ? FIRST_BOUNCE_RAYS : LATER_BOUNCE_RAYS;
    float solid_angle = 4.0 * PI / float(count);
    Moments own = NO_MOMENTS;
    for (uint i = 0; i < count; ++i) {
        vec3 ray = gather_direction(i, count), light = solid_angle * radiance_from(ray, 0.5 * sqrt(solid_angle));
        own.channels += outerProduct(vec4(ray, 1.0), light);
        own.squares += dot(light, vec3(1.0)) * ray * ray, own.products += dot(light, vec3(1.0)) * ray * ray.yzx;
    }
    store_moments(slice_of(order), own);

    Moments sum = order > 1 ? load_moments(0) : NO_MOMENTS, before = order == job.orders ? load_moments(slice_of(order - 1)) : NO_MOMENTS;
    float gained = 0.0;
    [[unroll]] for (uint i = 0; i < 3; ++i) {
        // The orders after the last are taken to shrink as it did.
        float ratio = order == job.orders ? min(own.channels[i].w / max(before.channels[i].w, TINY), MAX_RATIO) : 0.0;
        sum.channels[i] += own.channels[i] / (1.0 - ratio);
        gained += own.channels[i].w / (1.0 - ratio);
    }
    float gain = gained / max(all_channels(own).w, TINY);
    store_moments(0, Moments(sum.channels, sum.squares + gain * own.squares, sum.products + gain * own.products));
}
