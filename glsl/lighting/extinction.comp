#version 450
#extension GL_EXT_control_flow_attributes : require
// Sums the grey and dust extinction of the layers in a block of voxels, from their exact shapes.

#include <lighting>
#include "medium/exact.glsl"
#include "camera/counters.glsl"

layout(local_size_x = BLOCK_VOXELS, local_size_y = BLOCK_VOXELS, local_size_z = BLOCK_VOXELS) in;
TABLE(Material, materials, FEW_MATERIALS);
layout(std430) readonly buffer Blocks { VoxelBlock blocks[]; };
layout(std430) readonly buffer Lists { uint lists[]; };
layout(rgba32f) writeonly uniform image3D extinction;
PASS_CONSTANTS { uint first_block; };

void main() {
    VoxelBlock block = blocks[first_block + gl_WorkGroupID.x];
    uvec3 voxel = block.corner + gl_LocalInvocationID;
    vec2 sum = vec2(0.0);
    for (uint i = block.first; i < block.end; ++i) {
        // The layer's frame takes voxels, and its finest step is a voxel's width in the form.
        ExactLayer layer = objects[lists[i]];
        vec4 field = evaluate_shape(transform(layer.form_from_view, vec4(vec3(voxel) + 0.5, 1.0)), layer.words);
        if (field.w < layer.finest_step)
            sum += exact_extinction(materials[layer.material], layer.flow, field, 0.7 * layer.finest_step, layer.finest_step);
    }
    imageStore(extinction, ivec3(voxel), vec4(sum, 0.0, 0.0));
    check_that_loops_still_turn();
}
