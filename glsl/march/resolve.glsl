// Finishes a pixel's light: the background behind it, and the telescope's channels as red, green and blue.

#include "lib/band.glsl"
#include "march/state.glsl"
#include "march/view.glsl"

layout(std140) uniform DevelopmentBlock { Development development; } development_block;
// Read once, as `view` is.
Development development = development_block.development;

// Lines lie outside sRGB's gamut, where a channel would be negative. A channel that ought to
// cancel to zero is left with rounding, which goes too.
vec3 rgb_from_channels(vec3 channels) {
    vec4 rows[3] = development.rgb_from_channels;
    vec3 rgb = min(transform(rows, vec4(channels, 0.0)), FAR);
    vec3 rounding = 1e-5 * transform(vec4[](abs(rows[0]), abs(rows[1]), abs(rows[2])), vec4(channels, 0.0));
    return mix(vec3(0.0), rgb, greaterThan(rgb, rounding));
}

// The colour, and one minus the transmittance at 550 nm.
vec4 resolve(Light light) {
    float through = is_opaque(light, view.least_rate) ? 0.0 : exp(-light.grey);
    vec3 channels = light.radiance + through * tint_behind(development.background, light.dust).light;
    return vec4(rgb_from_channels(channels), 1.0 - through * exp(-light.dust));
}
