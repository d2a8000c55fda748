// Reads the sprites that `volume/march_impostors.comp` draws.

#include <volume>
#include "lib/transfer.glsl"
#include "camera/view.glsl"

layout(std430) readonly buffer Impostors { Impostor impostors[]; };
// A texel is the light and the opacity. With dust, a second holds the light's fading and the dust's share of the opacity.
layout(std430) readonly buffer Sprites { vec4 sprites[][1 + SPECTRAL]; };

bool impostor_touches(Impostor impostor, vec2 low, vec2 high) {
    return all(lessThan(abs(way_between(view, impostor.centre, 0.5 * (low + high))), impostor.half_size + 0.5 * (high - low)));
}

// The uniform slab that, filling the whole pixel, gives and blocks as much light as the impostor does there.
Slab impostor_as_slab(Impostor impostor, vec2 pixel_centre, float dust_in_front) {
    float side = float(impostor.side);
    vec2 texel = 2.0 * impostor.half_size / side;
    // Measured from the centre, which keeps the edges of a sprite far smaller than a pixel apart.
    vec2 way = way_between(view, impostor.centre, pixel_centre);
    vec2 low = clamp((way - 0.5) / texel + 0.5 * side, 0.0, side);
    vec2 high = clamp((way + 0.5) / texel + 0.5 * side, 0.0, side);
    vec4 sum = vec4(0.0), of_dust = vec4(0.0);
    for (float y = floor(low.y); y < high.y; ++y) {
        for (float x = floor(low.x); x < high.x; ++x) {
            vec2 overlap = texel * (min(vec2(x, y) + 1.0, high) - max(vec2(x, y), low));
            uint index = impostor.first_texel + uint(x + side * y);
            sum += overlap.x * overlap.y * sprites[index][0];
            if (SPECTRAL != 0) of_dust += overlap.x * overlap.y * sprites[index][SPECTRAL];
        }
    }
    float depth = sum.a < 1e-3 ? sum.a : -log(max(1.0 - sum.a, 1e-6));
    float dust = depth * saturate(of_dust.a / max(sum.a, TINY));
    vec3 rates = vec3(mean_rates(sum.rgb, of_dust.rgb));
    vec3 emission = sum.rgb * exp(-dust_in_front * rates) / escaping_share(depth - dust + dust * rates);
    return Slab(emission, emission * rates, depth - dust, dust);
}
