#version 450
#extension GL_EXT_control_flow_attributes : require
// Sums the extinction and the recombination of the layers in a block of a cloud's cells, from their exact shapes.

#include <lighting>
#include "medium/exact.glsl"
#include "camera/counters.glsl"

layout(local_size_x = BLOCK_SIDE, local_size_y = BLOCK_SIDE, local_size_z = BLOCK_SIDE) in;
TABLE(Material, materials, FEW_MATERIALS);
layout(std430) readonly buffer Blocks { ExtinctionBlock blocks[]; };
layout(std430) readonly buffer Lists { uint lists[]; };
layout(std430) readonly buffer Shares { vec4 shares[]; };
layout(rgba16f) writeonly uniform image3D extinction;
PASS_CONSTANTS { uint first_block; };

const float MAX_HALF = 65000.0;

void main() {
    ExtinctionBlock block = blocks[first_block + gl_WorkGroupID.x];
    vec3 cell = vec3(block.first_cell + gl_LocalInvocationID);
    if (any(greaterThanEqual(cell, block.cells))) return;
    // The last cell may be cut short.
    vec3 centre = 0.5 * (cell + min(cell + 1.0, block.cells)), sum = vec3(0.0);
    for (uint i = block.first; i < block.end; ++i) {
        // The layer's frame takes cells. Its two steps are a cell's shortest side and its mean one, in the form.
        ExactLayer layer = objects[lists[i]];
        vec4 field = evaluate_shape(transform(layer.form_from_view, vec4(centre, 1.0)), layer.words);
        if (field.w >= layer.coarsest_step) continue;
        Material material = materials[layer.material];
        material.density = 1.0;
        Gas gas = gas_at(material, layer.flow, field, 0.7 * layer.coarsest_step, layer.finest_step);
        sum += shares[lists[i]].xyz * vec3(gas.extinction, gas.extinction, gas.square);
    }
    imageStore(extinction, ivec3(block.corner + uvec3(cell)), vec4(min(sum, MAX_HALF), 0.0));
    check_that_loops_still_turn();
}
