#version 450
// Copies the samples of a data shape into one brick a workgroup.

#include "grid/bricks.glsl"

layout(local_size_x = BRICK_TEXELS, local_size_y = BRICK_TEXELS) in;
layout(std430) readonly buffer Places { uint places_in_pool[]; };
// For each brick, its values and then any colours.
layout(std430) readonly buffer Samples { float samples[]; };
#if MAPPED
layout(rgba32f) writeonly uniform image3D bricks;
#else
layout(r32f) writeonly uniform image3D bricks;
#endif
PASS_CONSTANTS { uint field_count; };

void main() {
    const uint SLICE = BRICK_TEXELS * BRICK_TEXELS, VOLUME = SLICE * BRICK_TEXELS;
    ivec3 corner = ivec3(corner_in_pool(places_in_pool[gl_WorkGroupID.x]));
    for (uint z = 0; z < BRICK_TEXELS; ++z) {
        uint index = gl_WorkGroupID.x * field_count * VOLUME + z * SLICE + gl_LocalInvocationIndex;
        float value = samples[index], colour = samples[index + (field_count - 1) * VOLUME];
        imageStore(bricks, corner + ivec3(gl_LocalInvocationID.xy, z), MAPPED != 0 ? vec4(colour, 0.0, 0.0, -value) : vec4(-value));
    }
}
