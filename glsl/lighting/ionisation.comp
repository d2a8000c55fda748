#version 450
#extension GL_EXT_control_flow_attributes : require
// For each node of a page, the share U of the ionising photons that is used up, and one source that stands for all.
//
// 1/U is the sum of the sources' 1/Uᵢ. With the weights wᵢ = U/Uᵢ, that makes U the sum of wᵢ² Uᵢ. So the part of U
// that some of the gas accounts for, and how fast more gas would raise it, are such sums too.

#include "lib/band.glsl"
#include "lighting/page_jobs.glsl"

// Where no gas is in the way, a trace of it weights the sources by their flux.
const float TRACE = 1e-6;
// Far past the front, U would only spill into the ionised nodes next to it.
const float DEEPEST = 1e3;
// In the receiver's radii. From further off, the distance to a source hardly changes over a few cells.
const float FURTHEST = 64.0;

void main() {
    if (!find_node()) return;
    float sum = 0.0, by_others = 0.0, per_column = 0.0;
    vec4 toward = vec4(0.0);
    for (uint i = job.first_source; i < job.end_source; ++i) {
        LightSource source = sources[i];
        Way way = way_to(source);
        float per_flux = (way.distance * way.distance + 1e-4) / source.strength, nearer = min(way.distance, FURTHEST);
        float lit = beam_toward(source.beam, -way.direction) + 1e-12;
        float weight = lit / min(way.others.z + way.own.z + TRACE * per_flux, 1e6);
        sum += weight;
        by_others += weight * weight * min(way.others.z, 1e6) / lit;
        per_column += weight * weight * per_flux / lit;
        toward += weight * vec4(way.direction * nearer, nearer * nearer + 1e-4);
    }
    vec2 used = min(vec2(1.0, by_others / sum) / sum, DEEPEST);
    toward /= sum;
    // Around a star U grows as the cube of the distance, so its cube root interpolates best.
    imageStore(new_pages, texel_of(0), vec4(pow(used + TINY, vec2(1.0 / 3.0)), log2(per_column / (sum * sum) / toward.w + TINY), 0.0));
    imageStore(new_pages, texel_of(1), vec4(toward.xyz, toward.w - dot(toward.xyz, toward.xyz)));
}
