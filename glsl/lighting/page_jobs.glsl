// What the passes that fill pages of light share. A workgroup is a block of one page's nodes.

#include "lighting/occluders.glsl"

layout(local_size_x = BLOCK_SIDE, local_size_y = BLOCK_SIDE, local_size_z = BLOCK_SIDE) in;
layout(std430) readonly buffer Jobs { PageJob jobs[]; };
layout(std430) readonly buffer Blocks { uvec2 blocks[]; };
layout(std430) readonly buffer Sources { LightSource sources[]; };
layout(rgba32f) uniform image3D new_pages;
PASS_CONSTANTS { uint first_block; uint order; vec3 extinction_texel; };

PageJob job;
uvec3 node;
// In the receiver's frame.
vec3 point;

// Returns whether this thread has a node.
bool find_node() {
    uvec2 block = blocks[first_block + gl_WorkGroupID.x];
    job = jobs[block.x];
    node = (uvec3(block.y) >> uvec3(0, 8, 16) & 255u) + gl_LocalInvocationID;
    point = transform(job.receiver_from_node, vec4(node, 1.0));
    return all(lessThan(node, job.nodes));
}

ivec3 texel_of(uint slice) { return ivec3(job.corner + node + uvec3(slice * job.nodes.x, 0, 0)); }

// The way from the node to a source, and the depths along it. `own` are those of the receiver itself.
struct Way {
    vec3 direction;
    float distance;
    vec3 others, own;
};

Way way_to(LightSource source) {
    vec3 offset = source.position - point;
    float distance = length(offset);
    Way way = Way(distance > 0.0 ? offset / distance : vec3(0.0, 1.0, 0.0), distance, vec3(0.0), vec3(0.0));
    for (uint i = source.first_occluder; i < source.end_occluder; ++i) {
        Occluder cloud = occluders[i];
        vec3 depths = depths_through(cloud, point, way.direction, distance, extinction_texel);
        if (cloud.is_receiver != 0) way.own = depths;
        else way.others += depths;
    }
    return way;
}
