#version 450
#extension GL_EXT_control_flow_attributes : require
// For each voxel of the light volume, sums the light of the stars that are not key, and finds its mean direction.

#include "lib/band.glsl"
#include "lighting/depths.glsl"

layout(local_size_x = BLOCK_VOXELS, local_size_y = BLOCK_VOXELS, local_size_z = BLOCK_VOXELS) in;
layout(std430) readonly buffer Stars { KeyStar stars[]; };
layout(rgba32f) writeonly uniform image3D merged_light;
layout(rgba32f) writeonly uniform image3D merged_direction;

void main() {
    ivec3 voxel = voxel_in(imageSize(merged_light));
    vec3 point = (vec3(voxel) + 0.5) * pass.voxel;
    bool is_stale = false;
    for (uint i = 0; i < pass.index && !is_stale; ++i) is_stale = is_stale_toward(point, stars[i].position);
    if (!is_stale) return;

    vec4 light = vec4(0.0), direction = vec4(0.0);
    for (uint i = 0; i < pass.index; ++i) {
        KeyStar star = stars[i];
        vec3 to_star = star.position - point;
        vec2 depths = depths_toward(point, star.position);
        // A voxel cannot resolve the 1/r² of a star within it.
        float arriving = star.intensity * exp(-depths.x) / (dot(to_star, to_star) + 0.08 * dot(pass.voxel, pass.voxel));
        arriving *= beam_toward(star.beam, -to_star / max(length(to_star), TINY));
        vec3 fading = arriving * tint_behind(star.band, depths.y).fading;
        light += vec4(fading, arriving * exp(-depths.y));
        direction += (fading.r + fading.g + fading.b) * vec4(to_star / max(length(to_star), TINY), 1.0);
    }
    imageStore(merged_light, voxel, light);
    imageStore(merged_direction, voxel, direction / max(direction.w, TINY));
}
