#version 450
#extension GL_EXT_control_flow_attributes : require
// For each voxel of the light volume, the grey and dust depths toward one key star. Two stars share an image.

#include "lighting/depths.glsl"

layout(local_size_x = BLOCK_VOXELS, local_size_y = BLOCK_VOXELS, local_size_z = BLOCK_VOXELS) in;
layout(rgba32f) uniform image3D shadows;

void main() {
    ivec3 voxel = voxel_in(imageSize(shadows));
    vec3 point = (vec3(voxel) + 0.5) * pass.voxel;
    if (!is_stale_toward(point, pass.star)) return;
    // Far past opaque, a depth would only spill into the lit voxels next to it.
    vec2 depths = min(depths_toward(point, pass.star), vec2(30.0, 300.0));
    vec4 pair = imageLoad(shadows, voxel);
    imageStore(shadows, voxel, pass.index % 2 == 0 ? vec4(depths, pair.zw) : vec4(pair.xy, depths));
}
