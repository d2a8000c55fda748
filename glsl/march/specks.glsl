// Reads the sprites that `specks.comp` draws.

#include <shared>

layout(std430) readonly buffer Specks { Speck specks[]; };
layout(std430) readonly buffer Sprites { vec4 sprites[]; };

bool speck_touches(Speck speck, vec2 low, vec2 high) {
    return all(lessThan(speck.centre - speck.half_size, high)) && all(greaterThan(speck.centre + speck.half_size, low));
}

// The uniform slab that, filling the whole pixel, gives and blocks as much light as the speck does there.
vec4 speck_as_slab(Speck speck, uvec2 pixel) {
    float side = float(speck.side);
    vec2 texel = 2.0 * speck.half_size / side;
    // Measured from the centre, which keeps the edges of a sprite far smaller than a pixel apart.
    vec2 low = clamp((vec2(pixel) - speck.centre) / texel + 0.5 * side, 0.0, side);
    vec2 high = clamp((vec2(pixel) + 1.0 - speck.centre) / texel + 0.5 * side, 0.0, side);
    vec4 sum = vec4(0.0);
    for (float y = floor(low.y); y < high.y; ++y) {
        for (float x = floor(low.x); x < high.x; ++x) {
            vec2 overlap = min(vec2(x, y) + 1.0, high) - max(vec2(x, y), low);
            sum += overlap.x * overlap.y * sprites[speck.first_texel + uint(x + side * y)];
        }
    }
    sum *= texel.x * texel.y;
    float depth = sum.a < 1e-3 ? sum.a : -log(max(1.0 - sum.a, 1e-6));
    return vec4(sum.rgb * (sum.a < 1e-3 ? 1.0 : depth / sum.a), depth);
}
