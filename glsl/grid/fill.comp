#version 450
#extension GL_EXT_control_flow_attributes : require
// Evaluates a shape at the nodes of one brick a workgroup, and stores the coefficients
// from which the chosen interpolation best rebuilds it.

#include "shape/program.glsl"
#include "grid/interpolation.glsl"

layout(local_size_x = 256) in;
layout(std430) readonly buffer Jobs { FillJob jobs[]; };
#if MAPPED
layout(rgba32f) writeonly uniform image3D bricks;
#define Texel vec4
#define STORED xyzw
#else
layout(r32f) writeonly uniform image3D bricks;
#define Texel float
#define STORED w
#endif

// Linear and B-spline kernels blur, and so shrink whatever is convex. Taking away this much of
// the Laplacian cancels that on average, at the price of a further ring of nodes.
#if INTERPOLATION == LINEAR
#define SHARPENING (1.0 / 12.0)
#elif INTERPOLATION == BSPLINE
#define SHARPENING (1.0 / 6.0)
#endif

#ifdef SHARPENING
const uint RING = 1;
#else
const uint RING = 0;
#endif
const uint SIDE = BRICK_TEXELS + 2 * RING;
// Hermite's slopes are differences between points this many cells to either side of a node.
const float SLOPE_ARM = 1.0 / 12.0;

shared Texel values[SIDE * SIDE * SIDE];

uvec3 unflatten(uint index, uint side) { return uvec3(index % side, index / side % side, index / (side * side)); }
uint flatten(uvec3 at) { return at.x + SIDE * (at.y + SIDE * at.z); }

vec3 cells_to_sample(uvec3 at) {
#if INTERPOLATION == HERMITE
    return vec3(at >> 1) + SLOPE_ARM * (2.0 * vec3(at & 1u) - 1.0);
#else
    return vec3(at) - float(RING) - (INTERPOLATION == LINEAR ? 0.0 : 1.0);
#endif
}

Texel coefficient(uvec3 texel) {
    uint index = flatten(texel + RING);
#ifdef SHARPENING
    Texel laplacian = values[index - 1] + values[index + 1] + values[index - SIDE] + values[index + SIDE] +
                      values[index - SIDE * SIDE] + values[index + SIDE * SIDE] - 6.0 * values[index];
    return values[index] - SHARPENING * laplacian;
#elif INTERPOLATION == CATMULL_ROM
    return (texel.x + texel.y + texel.z) % 2 == 0 ? values[index] : -values[index];
#else
    // Carrying the node's eight samples out to a third of a cell brings the mixed derivatives along.
    Texel sum = values[index];
    const float BEYOND = 0.5 - 1.0 / (6.0 * SLOPE_ARM);
    [[unroll]] for (uint corner = 1; corner < 8; ++corner) {
        uvec3 flip = unflatten(corner, 2);
        vec3 weights = mix(vec3(1.0 - BEYOND), vec3(BEYOND), vec3(flip));
        sum += weights.x * weights.y * weights.z * (values[flatten(texel ^ flip)] - values[index]);
    }
    return sum;
#endif
}

void main() {
    FillJob job = jobs[gl_WorkGroupID.x];
    for (uint i = gl_LocalInvocationIndex; i < values.length(); i += gl_WorkGroupSize.x)
        values[i] = evaluate_shape(job.corner + job.cell * cells_to_sample(unflatten(i, SIDE)), job.words).STORED;
    barrier();

    uvec3 corner = (uvec3(job.place_in_pool) >> uvec3(0, 10, 20) & 1023u) * BRICK_TEXELS;
    for (uint i = gl_LocalInvocationIndex; i < BRICK_TEXELS * BRICK_TEXELS * BRICK_TEXELS; i += gl_WorkGroupSize.x) {
        uvec3 texel = unflatten(i, BRICK_TEXELS);
        imageStore(bricks, ivec3(corner + texel), vec4(coefficient(texel)));
    }
}
