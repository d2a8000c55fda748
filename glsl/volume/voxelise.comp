#version 450
#extension GL_EXT_control_flow_attributes : require
// Sums the extinction and the emission of the layers in one leaf of voxels a workgroup, from their exact shapes.

#include <volume>
#include "medium/exact.glsl"
#define SampledLayer ExactLayer
#include "volume/shade.glsl"
#include "post/grading.glsl"
#include "camera/counters.glsl"

layout(local_size_x = VOXEL_LEAF_SIDE, local_size_y = VOXEL_LEAF_SIDE, local_size_z = 2) in;
layout(std430) readonly buffer Leaves { VoxelLeaf leaves[]; };
layout(std430) readonly buffer Lists { uint lists[]; };
// The light, and the extinction at 550 nm. A leaf with many layers comes several times, in separate dispatches.
layout(std430) buffer Voxels { vec4 voxels[]; };
PASS_CONSTANTS { uint first_group; float voxel; };

vec4 field_at(ExactLayer layer, vec3 place) {
    return evaluate_shape(transform(layer.form_from_view, vec4(receiver.centre + receiver.radius * place, 1.0)), layer.words);
}

// The mean along one step across a voxel.
vec4 mean_across(ExactLayer layer, Material material, vec3 start, vec3 direction) {
    vec3 origin = transform(layer.form_from_view, vec4(start, 1.0)), heading = transform(layer.form_from_view, vec4(direction, 0.0));
    float form_per_world = length(heading), reach = voxel * form_per_world;
    vec4 near = vec4(0.0), far = vec4(0.0);
    [[dont_unroll]] for (int end = 0; end < 2; ++end) near = far, far = evaluate_shape(origin + float(end) * voxel * heading, layer.words);
    if (min(near.w, far.w) > reach) return vec4(0.0);

    float footprint = noise_footprint(material, layer.flow, 0.5 * reach, form_per_world), used = -1.0;
    Node ends[2] = erode_both(material, layer.flow, near, far, footprint, reach);
    Gas gas = gas_between(material, layer.flow, ends[0], ends[1], footprint);
    Step taken = Step(ends[0], ends[1], in_receiver(start), direction, voxel, footprint, form_per_world);
    ionise(layer, material, taken, gas, used);
    Starlight starlight = NO_STARLIGHT;
#if LIT
    // Scattered light depends on the viewer, so it is left to whatever draws the voxels.
    if (material.fluorescence > 0.0 && gas.density > 0.0) starlight.flux = starlight_at(layer, material, site_on(taken, gas.middle), direction, 0.0, 0.0, voxel).flux;
#endif
    Slab slab = shade(material, palette_behind(material, 0.0), gas, starlight);
    return vec4(slab.emission, gas.extinction * (material.grey + material.dust));
}

void main() {
    const uint GROUPS_PER_LEAF = VOXEL_LEAF_SIDE / gl_WorkGroupSize.z;
    uint group = first_group + gl_WorkGroupID.x;
    VoxelLeaf leaf = leaves[group / GROUPS_PER_LEAF];
    uvec3 place = gl_LocalInvocationID + uvec3(0, 0, group % GROUPS_PER_LEAF * gl_WorkGroupSize.z);
    vec3 centre = leaf.corner + voxel * (vec3(place) + 0.5);
    vec4 sum = vec4(0.0);
    for (uint i = leaf.first; i < leaf.end; ++i) {
        ExactLayer layer = objects[lists[i]];
        Material material = materials[layer.material];
        choose_receiver(layer.receiver);
        // Two steps along each axis, at different places across it, so that a face counts wherever it cuts the voxel.
        [[dont_unroll]] for (uint step = 0; step < 6; ++step) {
            vec3 direction = vec3(equal(uvec3(step % 3), uvec3(0, 1, 2)));
            vec3 aside = (step < 3 ? 0.25 : -0.25) * (direction.zxy - direction.yzx);
            sum += mean_across(layer, material, centre + voxel * (aside - 0.5 * direction), direction) / 6.0;
        }
    }
    uint index = leaf.first_voxel + place.x + VOXEL_LEAF_SIDE * (place.y + VOXEL_LEAF_SIDE * place.z);
    voxels[index] += vec4(rgb_from_channels(sum.rgb), sum.a);
    check_that_loops_still_turn();
}
