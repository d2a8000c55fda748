#version 450
#extension GL_EXT_control_flow_attributes : require
// Draws each body that spans only a few pixels with a workgroup of rays.

#include "camera/counters.glsl"
#include "solids/subpixel.glsl"
#include "solids/shade.glsl"

layout(local_size_x = SUBPIXEL_RAYS) in;
PASS_CONSTANTS { uint first_body; };

shared mat2x4 results[SUBPIXEL_RAYS];

void main() {
    uint index = first_body + gl_WorkGroupID.x, number = gl_LocalInvocationIndex;
    SubpixelBody subpixel = subpixel_bodies[index];
    Body body = bodies[solids.traced_count + index];
    vec3 across = subpixel.radius * (mat2x3(subpixel.right, subpixel.down) * subpixel_sample(number));
    vec3 direction = normalize(cross(subpixel.right, subpixel.down) + across / subpixel.distance), origin = across - 1.5 * subpixel.radius * direction;
    Ray ray = Ray(body.pivot, origin, direction, subpixel.radius * inversesqrt(float(SUBPIXEL_RAYS)), 0.0, 0.0, 0.0, 0.0);
    LocalRay local = local_ray_of(ray, body, 0.0);

    // Only the part that covers most of the ray is shaded.
    Hit main_hit = MISS;
    float open = 1.0;
    uvec4 covered = uvec4(0);
    for (float t = 0.0; t < FAR;) {
        Hit hit = next_hit(body, ray, local, 2.5 * subpixel.radius, false, t, covered);
        if (open * hit.coverage > main_hit.coverage) main_hit = Hit(hit.t, open * hit.coverage);
        open *= 1.0 - hit.coverage;
    }
    Tint light = open < 1.0 ? shade_body(solids.traced_count + index, ray, main_hit.t) : NO_TINT;
    results[number] = (1.0 - open) * mat2x4(light.light, 1.0, light.fading, 0.0);
    subpixel_rays[index][number] = results[number][0];
    barrier();

    if (number < 2) {
        vec4 sum = vec4(0.0);
        for (uint i = 0; i < SUBPIXEL_RAYS; ++i) sum += results[i][number];
        subpixel_rays[index][SUBPIXEL_RAYS + number] = sum / float(SUBPIXEL_RAYS);
    }
    check_that_loops_still_turn();
}
