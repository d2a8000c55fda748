#version 450
// Puts bricks of half floats in their places in the pool.

layout(local_size_x = 8, local_size_y = 8) in;
layout(std430) readonly buffer Texels { uvec2 texels[][8][64]; };
layout(std430) readonly buffer Places { uint places[]; };
layout(rgba16f) writeonly uniform image3D voxels;

void main() {
    uvec3 corner = 8 * (uvec3(places[gl_WorkGroupID.x]) >> uvec3(0, 8, 16) & 0xFFu);
    for (uint z = 0; z < 8; ++z) {
        uvec2 texel = texels[gl_WorkGroupID.x][z][gl_LocalInvocationIndex];
        imageStore(voxels, ivec3(corner + uvec3(gl_LocalInvocationID.xy, z)), vec4(unpackHalf2x16(texel.x), unpackHalf2x16(texel.y)));
    }
}
