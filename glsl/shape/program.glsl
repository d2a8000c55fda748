// Evaluates a shape exactly. The result is the mapping in XYZ and the signed distance in W.
// SHAPE_KINDS has a bit for each kind that the frame uses; the others compile to nothing.

#include <grid>
#include "lib/math.glsl"

layout(std430) readonly buffer Programs { vec4 programs[]; };

#include "shape/combination.glsl"
#include "shape/cone.glsl"
#include "shape/cuboid.glsl"
#include "shape/data.glsl"
#include "shape/disc.glsl"
#include "shape/ellipsoid.glsl"
#include "shape/freeform.glsl"
#include "shape/sampled.glsl"
#include "shape/sheet.glsl"
#include "shape/shell.glsl"
#include "shape/sphere.glsl"
#include "shape/stroke.glsl"
#include "shape/torus.glsl"
#include "shape/tube.glsl"

#define IS(KIND) ((SHAPE_KINDS & (1 << KIND)) != 0 && kind == KIND)

vec4 primitive(uint kind, vec3 p, uint at) {
    vec4 result = vec4(FAR);
    if (IS(SHAPE_SPHERE)) result = sphere(p, at);
    if (IS(SHAPE_CUBOID)) result = cuboid(p, at);
    if (IS(SHAPE_ELLIPSOID)) result = ellipsoid(p, at);
    if (IS(SHAPE_SHELL)) result = shell(p, at);
    if (IS(SHAPE_TORUS)) result = torus(p, at);
    if (IS(SHAPE_DISC)) result = disc(p, at);
    if (IS(SHAPE_CONE)) result = cone(p, at);
    if (IS(SHAPE_SHEET)) result = sheet(p, at);
    if (IS(SHAPE_TUBE)) result = tube(p, at);
    if (IS(SHAPE_FREEFORM)) result = freeform(p, at);
    if (IS(SHAPE_SAMPLED)) result = sampled(p, at);
    if (IS(SHAPE_DATA)) result = data(p, at);
    return result;
}

const uint INSTRUCTION_HEADER_WORDS = 4;

vec4 run_program(vec3 p, uint at, uint end) {
#if SHAPE_STACK <= 1
    // A lone primitive's frame is the program's own.
    return primitive(uint(programs[at].x), p, at + INSTRUCTION_HEADER_WORDS);
#else
    // The stack shifts instead of being indexed, so that it stays in registers.
    vec4 stack[SHAPE_STACK];
    for (int i = 0; i < SHAPE_STACK; ++i) stack[i] = vec4(FAR);
    while (at < end) {
        uvec2 header = uvec2(programs[at].xy);
        uint kind = header.x, parameters = at + INSTRUCTION_HEADER_WORDS;
        vec3 local = transform(vec4[](programs[at + 1], programs[at + 2], programs[at + 3]), vec4(p, 1.0));
        if (kind == SHAPE_COMBINATION) {
            stack[0] = combination(local, parameters, stack[1], stack[0]);
            for (int i = 1; i + 1 < SHAPE_STACK; ++i) stack[i] = stack[i + 1];
        } else {
            for (int i = SHAPE_STACK - 1; i > 0; --i) stack[i] = stack[i - 1];
            stack[0] = primitive(kind, local, parameters);
        }
        at += header.y;
    }
    return stack[0];
#endif
}

// `words` holds where the program starts and ends, then where its strokes do.
vec4 evaluate_shape(vec3 p, uvec4 words) {
    vec4 result = run_program(p, words.x, words.y);
#if PAINTED
    for (uint at = words.z; at < words.w; at += 2) result.w = apply_stroke(result.w, p, at);
#endif
    return result;
}
