#version 450
#extension GL_EXT_control_flow_attributes : require
// Draws each body that spans only a few pixels with a workgroup of rays.

#include "march/loops.glsl"
#include "solid/motes.glsl"
#include "solid/shade.glsl"

layout(local_size_x = MOTE_RAYS) in;
PASS_CONSTANTS { uint first_mote; };

shared mat2x4 results[MOTE_RAYS];

void main() {
    uint index = first_mote + gl_WorkGroupID.x, number = gl_LocalInvocationIndex;
    Mote mote = motes[index];
    Body body = bodies[scenery.traced_count + index];
    vec3 across = mote.radius * (mat2x3(mote.right, mote.down) * mote_sample(number));
    vec3 direction = normalize(cross(mote.right, mote.down) + across / mote.distance), origin = across - 1.5 * mote.radius * direction;
    Ray ray = Ray(body.pivot, origin, direction, mote.radius * inversesqrt(float(MOTE_RAYS)), 0.0, 0.0, 0.0, 0.0);
    Course course = course_of(ray, body, 0.0);

    // Only the part that covers most of the ray is shaded.
    Hit main_hit = MISS;
    float open = 1.0;
    uvec4 covered = uvec4(0);
    for (float t = 0.0; t < FAR;) {
        Hit hit = next_hit(body, ray, course, 2.5 * mote.radius, false, t, covered);
        if (open * hit.coverage > main_hit.coverage) main_hit = Hit(hit.t, open * hit.coverage);
        open *= 1.0 - hit.coverage;
    }
    Tint light = open < 1.0 ? shade_body(scenery.traced_count + index, ray, main_hit.t) : NO_TINT;
    results[number] = (1.0 - open) * mat2x4(light.light, 1.0, light.fading, 0.0);
    mote_rays[index][number] = results[number][0];
    barrier();

    if (number < 2) {
        vec4 sum = vec4(0.0);
        for (uint i = 0; i < MOTE_RAYS; ++i) sum += results[i][number];
        mote_rays[index][MOTE_RAYS + number] = sum / float(MOTE_RAYS);
    }
    check_that_loops_still_turn();
}
