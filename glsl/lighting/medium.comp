#version 450
// For each cell of a page, the grey and dust extinction of all the clouds there, and the parts of those that scatter.

#include "lighting/page_jobs.glsl"

void main() {
    if (!find_node()) return;
    LightSource list = sources[job.first_source];
    // At the middles of the cells, where the cloud's own grid has them, its edge is blurred no further.
    point = transform(job.receiver_from_node, vec4(vec3(node) + 0.5, 1.0));
    vec4 sum = vec4(0.0);
    for (uint i = list.first_occluder; i < list.end_occluder; ++i) {
        Occluder cloud = occluders[i];
        vec3 cells = transform(cloud.cells_from_ray, vec4(point, 1.0));
        // The gas ends over one cell, so that a cloud's box slides smoothly over the page.
        float inside = saturate(0.5 + min_of(min(cells, cloud.cells - cells)));
        vec2 own = inside * read_grid(cloud, cells, extinction_texel).xy * cloud.rates.xy;
        sum += vec4(own, own * cloud.rates.z);
    }
    imageStore(new_pages, texel_of(0), sum);
}
