#version 450
// For each node of a page, the grey and dust depths toward one key star.

#include "lighting/page_jobs.glsl"

// Far past opaque, a depth would only spill into the lit nodes next to it.
const vec2 DEEPEST = vec2(30.0, 300.0);

void main() {
    if (!find_node()) return;
    Way way = way_to(sources[job.first_source]);
    imageStore(new_pages, texel_of(0), vec4(min(way.others.xy, DEEPEST), min(way.own.xy, DEEPEST)));
}
