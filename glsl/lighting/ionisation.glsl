// The share U of the stars' ionising photons that is used up on the way to a sample.

#include "lighting/near_field.glsl"

// Where U rises by more than about this over one cell, the front is too thin for the pages.
const float STEEP_FRONT = 0.15;
// So far past the front, it makes no difference how far.
const float NEUTRAL = 8.0;

// In all, and by the other clouds.
vec2 used_in(vec4 texel) { return texel.xy * texel.xy * texel.xy; }

float photons_used(SampledLayer layer, Material material, Site site) {
    if (receiver.ionisation.slice == 0.0) return NEUTRAL;
    vec3 box = in_box(site.place);
    vec4 here = read_page(receiver.ionisation, 0, box), source = read_page(receiver.ionisation, 1, box);
    float distance = max(length(source.xyz), 1e-6), rate = exp2(min(here.z + material.log_recombination + receiver.photon_scale, 100.0));
    vec3 direction = source.xyz / distance;
    float cell = cell_along(direction), per_cell = rate * material.density * material.density * (distance * distance + source.w) * cell;
    NearRay ray = near_ray(site, direction, distance, cell, NEAR_FIELD_CELLS * smoothstep(STEEP_FRONT, 2.0 * STEEP_FRONT, per_cell));
    if (ray.end == 0.0) return used_in(here).x;

    vec2 beyond = used_in(read_page(receiver.ionisation, 0, in_box(site.place + ray.end * direction)));
    float used = used_in(here).y + max(beyond.x - beyond.y, 0.0);
    while (ray.t < ray.end && used < NEUTRAL) {
        Gas gas = advance(ray, layer, material, site);
        used += rate * gas.square * ((distance - gas.middle) * (distance - gas.middle) + source.w);
    }
    return min(used, 1e20);
}
