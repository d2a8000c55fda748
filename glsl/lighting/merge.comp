#version 450
#extension GL_EXT_control_flow_attributes : require
// For each node of a page, sums the light of the stars that are not key, and finds its mean direction.

#include "lib/band.glsl"
#include "lighting/page_jobs.glsl"

void main() {
    if (!find_node()) return;
    vec4 light = vec4(0.0), direction = vec4(0.0);
    for (uint i = job.first_source; i < job.end_source; ++i) {
        LightSource source = sources[i];
        Way way = way_to(source);
        vec3 depths = way.others + way.own;
        float arriving = source.strength * spread_falloff(way.distance * way.distance, source.softening);
        arriving *= beam_toward(source.beam, -way.direction) * exp(-depths.x);
        vec3 own = arriving * source.band.weights * exp(-depths.y * source.band.rates);
        light += vec4(own, arriving * exp(-depths.y));
        direction += (own.r + own.g + own.b) * vec4(way.direction, 1.0);
    }
    imageStore(new_pages, texel_of(0), light);
    imageStore(new_pages, texel_of(1), direction / max(direction.w, TINY));
}
