// A spectrum as the telescope sees it behind dust, and how dust scatters it.

#include <spectra>
#include "lib/math.glsl"

// C(g) and D(g) = -C'(g), in each channel.
struct Tint {
    vec3 light;
    vec3 fading;
};

const Tint NO_TINT = Tint(vec3(0.0), vec3(0.0));

Tint scaled(Tint tint, float factor) { return Tint(factor * tint.light, factor * tint.fading); }
Tint sum_of(Tint a, Tint b) { return Tint(a.light + b.light, a.fading + b.fading); }

void add_exponential(inout Tint tint, Exponential term, float dust_depth) {
    vec3 light = term.weights * exp2(-1.442695 * dust_depth * term.rates);
    tint = Tint(tint.light + light, tint.fading + light * term.rates);
}

Tint tint_behind(Exponential band[FAST_NODES], float dust_depth) {
    Tint tint = NO_TINT;
    [[unroll]] for (uint i = 0; i < FAST_NODES; ++i) add_exponential(tint, band[i], dust_depth);
    return tint;
}

// Henyey and Greenstein's phase function. `cosine` is that of the angle through which the light turns.
float phase(float anisotropy, float cosine) {
    float root = inversesqrt(1.0 + anisotropy * (anisotropy - 2.0 * cosine));
    return (1.0 - anisotropy * anisotropy) / (4.0 * PI) * root * root * root;
}

// The share of a spot light's intensity that goes in a direction.
float beam_toward(vec4 beam, vec3 direction) { return smoothstep(0.0, 1.0, dot(beam, vec4(direction, 1.0))); }

// 1/r² for samples too far apart to resolve it. It is spread over the root of `softening`, and keeps its integral.
float spread_falloff(float squared, float softening) { return (1.0 + 2.0 * softening / (squared + softening)) / (squared + softening); }

// What the stars send to a point.
struct Starlight {
    // Toward the camera, as a unit of grey extinction scatters it and as a unit of dust does.
    Tint scattered;
    // Σ intensity × transmittance at 550 nm / r².
    float flux;
};

const Starlight NO_STARLIGHT = Starlight(NO_TINT, 0.0);

// `tint` is the star's, behind the dust of both legs. `depths` are the grey and dust depths toward it.
// A step that passes very near the star cannot resolve its 1/r², which is flattened within the step's length.
void add_star(inout Starlight sum, vec3 to_star, float intensity, Tint tint, vec2 depths, vec3 ray, float anisotropy, float step) {
    float squared = dot(to_star, to_star);
    float arriving = intensity * exp(-depths.x) / (squared + 0.04 * step * step);
    float turned = arriving * phase(anisotropy, dot(to_star, ray) * inversesqrt(max(squared, TINY)));
    sum.scattered = Tint(sum.scattered.light + turned * tint.light, sum.scattered.fading + turned * tint.fading);
    sum.flux += arriving * exp(-depths.y);
}
