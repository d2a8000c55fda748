#version 450
#extension GL_EXT_control_flow_attributes : require
// Dims and reddens each star in view by the gas in front of it.

#define SPECTRAL 1
#include "lib/band.glsl"
#include "lib/transfer.glsl"
#include "stars/points.glsl"
#include "camera/view.glsl"

layout(local_size_x = 256) in;
layout(std430) readonly buffer PointSpectra { uint point_spectra[]; };
layout(std430) writeonly buffer PointColours { vec4 point_colours[]; };
layout(std430) readonly buffer Bands { Exponential bands[]; };
// Each spectrum has so many exponentials.
PASS_CONSTANTS { uint point_count, node_count; };

void main() {
    uint index = gl_GlobalInvocationID.x;
    if (index >= point_count) return;
    RayState gas = RayState(vec3(0.0), point_depths[index].x, point_depths[index].y);
    // A ray stops once it is opaque, so a very bright star must fade out before then, or it would pop.
    float through = exp(-gas.grey) * saturate(OPAQUE_DEPTH - gas.grey - view.least_rate * gas.dust);
    Tint tint = NO_TINT;
    for (uint i = 0; i < node_count; ++i) add_exponential(tint, bands[point_spectra[index] * node_count + i], gas.dust);
    point_colours[index] = vec4(min(points[index].z * through * tint.light, FAR), 0.0);
}
