#version 450
#extension GL_EXT_control_flow_attributes : require
// One order of scattering: each node gathers, from all around, the light that the order before gave to the gas.
//
// In each channel a node keeps that light's sum and its flux, which `lobe_toward` reads as one lobe. Slices 0 to 2 add up
// all the orders, and the others hold the last two.

#include "lighting/page_jobs.glsl"
#include "lighting/pages.glsl"
// Each channel fades at its own rate.
#define SPECTRAL 1
#include "lib/transfer.glsl"

const float MAX_STEPS = 31.0;
// A ratio of two orders that is nearer to 1 says little about those that follow.
const float MAX_RATIO = 0.9;

uint slice_of(uint of_order) { return 3 + 3 * (of_order % 2); }

vec4 load_moments(uint slice) {
    vec4 texel = imageLoad(new_pages, texel_of(slice));
    return decode_sum(texel.w) * vec4(texel.xyz, 1.0);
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
    vec3 sum = SEVERAL_STARS != 0 ? merged_light(box, ray, receiver.anisotropy).rgb : vec3(0.0);
    for (uint i = 0; i < receiver.key_count; ++i) {
        KeyStar key = lit_clouds[job.receiver].keys[i];
        vec4 depths = read_page(key.corner, receiver.cells, box);
        vec3 to_star = key.position - place, direction = to_star / max(length(to_star), TINY);
        float arriving = key.intensity * spread_falloff(dot(to_star, to_star), 0.25 * width * width) * beam_toward(key.beam, -direction);
        sum += arriving * exp(-depths.x - depths.z) * phase(receiver.anisotropy, dot(direction, ray)) * tint_behind(key.band, depths.y + depths.w).light;
    }
    return sum;
}

vec3 radiance_from(vec3 ray, float spread) {
    vec3 origin = in_box(point), heading = transform(receiver.box_from_receiver, vec4(ray, 0.0));
    vec2 span = clip_to_box(origin, heading, vec3(0.0), vec3(1.0));
    float cell = 1.0 / length(heading * receiver.bounces.cells), t = span.x;
    vec3 radiance = vec3(0.0), through = vec3(1.0);
    // Steps grow, since the nearest gas matters most.
    for (float i = 0.0; i < MAX_STEPS && t < span.y && max_of(through) > 1e-3; ++i) {
        float step = min(cell * (0.5 + 0.12 * i), span.y - t);
        vec4 gas = read_page(receiver.medium, 0, origin + (t + 0.5 * step) * heading) * step;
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
    if (!find_node()) return;
    receiver = lit_clouds[job.receiver].receiver;
    uint count = order == 1 ? FIRST_BOUNCE_RAYS : LATER_BOUNCE_RAYS;
    float solid_angle = 4.0 * PI / float(count);
    mat3x4 moments = mat3x4(0.0);
    for (uint i = 0; i < count; ++i) {
        vec3 ray = gather_direction(i, count);
        moments += outerProduct(vec4(ray, 1.0), solid_angle * radiance_from(ray, 0.5 * sqrt(solid_angle)));
    }
    [[unroll]] for (uint channel = 0; channel < 3; ++channel) {
        vec4 own = moments[channel], sum = order > 1 ? load_moments(channel) : vec4(0.0);
        float ratio = order == BOUNCE_ORDERS ? own.w / max(load_moments(slice_of(order - 1) + channel).w, TINY) : 0.0;
        // The orders after the last are taken to shrink as it did.
        imageStore(new_pages, texel_of(channel), encode_moments(sum + own / (1.0 - min(ratio, MAX_RATIO))));
        imageStore(new_pages, texel_of(slice_of(order) + channel), encode_moments(own));
    }
}
