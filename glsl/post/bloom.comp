#version 450
#extension GL_EXT_control_flow_attributes : require
// One level of the bloom's pyramid: gathered from a window's pixels, or on the way down, or back up.
// BLOOM is 1 for a picture with edges, and 2 for one of the whole sphere.

#include <post>
#include "post/cube.glsl"
#include "camera/view.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
uniform sampler2D source;
layout(rgba32f) readonly uniform image2D linear;
layout(rgba32f) uniform image2D level;
PASS_CONSTANTS { BloomPass pass; };

// Other windows add the rest.
vec4 light_in_window(ivec2 pixel) {
    return is_in_window(view, uvec2(pixel)) ? imageLoad(linear, pixel - ivec2(view.window_low)) : vec4(0.0);
}

#if BLOOM == 1
// A tent, unlike a box, keeps a star's bloom from jumping as the star crosses pixels.
vec4 gathered(ivec2 at) {
    vec4 sum = vec4(0.0);
    for (int i = 0; i < 16; ++i) {
        ivec2 tap = ivec2(i & 3, i >> 2);
        vec2 weights = 0.5 - 0.25 * abs(vec2(tap) - 1.5);
        sum += weights.x * weights.y * light_in_window(clamp(2 * at + tap - 1, ivec2(0), ivec2(view.size) - 1));
    }
    return sum;
}

// Four bilinear taps make the binomial kernel 1 3 3 1. Levels are halved with rounding up, so
// positions count in texels, which keeps them aligned.
vec4 blurred(ivec2 at) {
    vec2 centre = STAGE == BLOOM_DOWN ? 2.0 * vec2(at) + 1.0 : 0.5 * vec2(at) + 0.25;
    vec2 texel = 1.0 / vec2(textureSize(source, 0));
    vec4 sum = vec4(0.0);
    [[unroll]] for (int i = 0; i < 4; ++i) sum += textureLod(source, (centre + 1.5 * vec2(i & 1, i >> 1) - 0.75) * texel, 0.0);
    return 0.25 * sum;
}
#else
// The taps depend on the direction alone, so the texels that two faces share come out alike.
vec4 gathered(ivec2 at) {
    vec3 direction = direction_of_texel(at, imageSize(level).x);
    float radius = 2.0 / float(imageSize(level).x - 1), taps = ceil(radius / view.pixel_angle) + 1.0;
    if (distance(direction, pass.cone.xyz) > pass.cone.w + 2.0 * radius) return vec4(0.0);
    mat2x3 across = tangents_of(direction) * radius / taps;
    vec4 sum = vec4(0.0);
    for (float y = 1.0 - taps; y < taps; ++y) {
        for (float x = 1.0 - taps; x < taps; ++x) {
            vec2 pixel = floor(pixel_of(view, normalize(direction + across * vec2(x, y))));
            sum += (taps - abs(x)) * (taps - abs(y)) * light_in_window(ivec2(pixel));
        }
    }
    return sum / (taps * taps * taps * taps);
}

vec4 blurred(ivec2 at) {
    vec3 direction = direction_of_texel(at, imageSize(level).x);
    mat2x3 across = tangents_of(direction) * 2.0 / float(textureSize(source, 0).x - 1);
    vec4 sum = 2.0 * read_cube(source, direction);
    for (float i = 0.0; i < 8.0; ++i) sum += read_cube(source, direction + across * rotate(vec2(1.1, 0.0), i * TAU / 8.0));
    return sum / 10.0;
}
#endif

void main() {
    ivec2 at = ivec2(pass.first + gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(at, imageSize(level)))) return;
    if (STAGE == BLOOM_GATHER) imageStore(level, at, imageLoad(level, at) + gathered(at));
    if (STAGE == BLOOM_DOWN) imageStore(level, at, blurred(at));
    if (STAGE == BLOOM_UP) imageStore(level, at, mix(imageLoad(level, at), blurred(at), pass.wider_share));
}
