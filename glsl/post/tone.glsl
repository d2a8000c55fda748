// From light to what a screen shows.

#include "lib/math.glsl"

// A toe, a straight middle and a long shoulder. Mid grey, 0.18, stays near where it is.
vec3 film_response(vec3 light) {
    vec3 raised = pow(light, vec3(1.25));
    return raised / (raised + 0.42);
}

// The curve acts on primaries drawn in toward white. A bright pure colour then pales, as on film,
// instead of clipping to a flat patch of another hue.
vec3 filmic(vec3 light) {
    const float BLEED = 0.1;
    vec3 shown = film_response(mix(light, vec3(dot(light, vec3(1.0 / 3.0))), BLEED));
    return saturate(mix(shown, vec3(dot(shown, vec3(1.0 / 3.0))), -0.5 * BLEED));
}

// Stretches the brightness and keeps the hue (Lupton and others, 2004). The result goes to the
// screen as it is, the stretch taking the place of a gamma.
vec3 asinh_stretch(vec3 light, float stretch) {
    float brightness = max(dot(light, vec3(1.0 / 3.0)), TINY), x = stretch * brightness;
    vec3 shown = light * (x < 1e-3 ? x : asinh(x)) / (asinh(stretch) * brightness);
    return shown / max(max_of(shown), 1.0);
}

vec3 srgb_from_linear(vec3 linear) {
    return mix(12.92 * linear, 1.055 * pow(linear, vec3(1.0 / 2.4)) - 0.055, greaterThan(linear, vec3(0.0031308)));
}

// Black, blue, red, yellow, white: for the debug views.
vec3 heat(float x) {
    return saturate(vec3(3.0 * x - 0.6, 3.0 * x - 1.6, max(min(5.0 * x, 2.2 - 4.0 * x), 5.0 * x - 4.0)));
}
