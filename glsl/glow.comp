#version 450
#extension GL_EXT_control_flow_attributes : require
// One level of the glow's pyramid, on the way down or back up.

#include "march/resolve.glsl"

#define FROM_PIXELS 0
#define DOWN 1
#define UP 2

layout(local_size_x = 8, local_size_y = 8) in;
uniform sampler2D source;
layout(rgba32f) uniform image2D level;
layout(push_constant) uniform Constants { float wider_share; };

// Four bilinear taps make the binomial kernel 1 3 3 1. Levels are halved with rounding up, so
// positions count in texels, which keeps them aligned.
vec4 blurred(vec2 centre) {
    vec2 texel = 1.0 / vec2(textureSize(source, 0));
    vec4 sum = vec4(0.0);
    [[unroll]] for (int i = 0; i < 4; ++i) sum += textureLod(source, (centre + 1.5 * vec2(i & 1, i >> 1) - 0.75) * texel, 0.0);
    return 0.25 * sum;
}

void main() {
    ivec2 at = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(at, imageSize(level)))) return;
#if STAGE == FROM_PIXELS
    // A tent, unlike a box, keeps a star's glow from jumping as the star crosses pixels.
    vec4 result = vec4(0.0);
    for (int i = 0; i < 16; ++i) {
        ivec2 tap = ivec2(i & 3, i >> 2);
        vec2 weights = 0.5 - 0.25 * abs(vec2(tap) - 1.5);
        result += weights.x * weights.y * resolve(load_light(clamp(2 * at + tap - 1, ivec2(0), ivec2(view.size) - 1)));
    }
#elif STAGE == DOWN
    vec4 result = blurred(2.0 * vec2(at) + 1.0);
#else
    vec4 result = mix(imageLoad(level, at), blurred(0.5 * vec2(at) + 0.25), wider_share);
#endif
    imageStore(level, at, result);
}
