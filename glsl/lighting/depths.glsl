// What the passes of the light volume share. Positions count from the light volume's low corner.

#include <lighting>
#include "lighting/extinction.glsl"

PASS_CONSTANTS { ShadowPass pass; };

vec2 depths_toward(vec3 point, vec3 star) { return depths_through(point, star, pass.gas_low, pass.gas_high); }

// Whether the way to a star passes through gas that has changed.
bool is_stale_toward(vec3 point, vec3 star) {
    vec2 span = clip_to_box(point, star - point, pass.changed_low, pass.changed_high);
    return span.x <= min(span.y, 1.0);
}

ivec3 voxel_in(ivec3 size) {
    uvec3 blocks = uvec3(size) / BLOCK_VOXELS;
    uint block = pass.first_block + gl_WorkGroupID.x;
    return ivec3(uvec3(block % blocks.x, block / blocks.x % blocks.y, block / (blocks.x * blocks.y)) * BLOCK_VOXELS + gl_LocalInvocationID);
}
