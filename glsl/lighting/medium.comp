#version 450
// For each node of a page, the grey and dust extinction of all the clouds there, and the parts of those that scatter.

#include "lighting/page_jobs.glsl"

void main() {
    if (!find_node()) return;
    LightSource list = sources[job.first_source];
    vec4 sum = vec4(0.0);
    for (uint i = list.first_occluder; i < list.end_occluder; ++i) {
        Occluder cloud = occluders[i];
        vec3 cells = transform(cloud.cells_from_ray, vec4(point, 1.0));
        // A node on a face of the box is within it, and the gas fades over the cell beyond.
        float inside = saturate(1.0 + min_of(min(cells, cloud.cells - cells)));
        vec2 own = inside * read_grid(cloud, cells, extinction_texel).xy * cloud.rates.xy;
        sum += vec4(own, own * cloud.rates.z);
    }
    imageStore(new_pages, texel_of(0), sum);
}
