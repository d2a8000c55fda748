// Radiative transfer along a ray, front to back. docs/theory.md derives it.

#include "lib/math.glsl"

// Without dust, all three channels fade alike.
#if SPECTRAL
#define Channels vec3
#else
#define Channels float
#endif

// L, τ and g: what has reached the camera so far, and the grey and dust depths behind which the rest lies.
struct RayState {
    vec3 radiance;
    float grey;
    float dust;
};

const RayState NEW_RAY = RayState(vec3(0.0), 0.0, 0.0);

// A uniform piece of a ray. Its emission is already reddened by the dust before the slab that it is in.
struct Slab {
    vec3 emission;
    // The emission, weighted by κ: how fast further dust takes it away.
    vec3 fading;
    float grey;
    float dust;
};

const Slab NO_SLAB = Slab(vec3(0.0), vec3(0.0), 0.0, 0.0);

Slab scaled(Slab slab, float by) { return Slab(slab.emission * by, slab.fading * by, slab.grey * by, slab.dust * by); }

// Less than 1e-5 of any light gets through this.
const float OPAQUE_DEPTH = 12.0;

// `least_rate` is the least κ that the telescope sees.
bool is_opaque(RayState light, float least_rate) { return light.grey + least_rate * light.dust >= OPAQUE_DEPTH; }

// The share of a uniform slab's own light that gets out of it, (1 - exp(-depth)) / depth, to 0.3%.
// A ratio of series spares thin slabs the cancellation, and every slab an exponential.
#define ESCAPING_SHARE(TYPE) \
    TYPE escaping_share(TYPE depth) { \
        TYPE x = min(depth, 1e6); \
        TYPE series = 1.0 + x * (1.0 / 2.0 + x * (1.0 / 6.0 + x * (1.0 / 30.0 + x * (1.0 / 64.0)))); \
        return series / (1.0 + depth * series); \
    }
ESCAPING_SHARE(float)
ESCAPING_SHARE(vec3)

// Half of the light that gets out of a uniform slab comes from about this share of it.
float median_share(float depth) { return 1.0 / (2.0 + depth * (0.5 + depth) / (1.0 + 0.8 * depth)); }

// The mean κ of some light.
Channels mean_rates(vec3 emission, vec3 fading) { return Channels(fading / max(emission, TINY)); }

// `transmittance` is that of what lies in front and has not reddened the emission yet. It is carried on.
void pass_through(inout RayState light, inout Channels transmittance, Channels rates, vec3 emission, float grey, float dust) {
    Channels depth = grey + (SPECTRAL != 0 ? rates * dust : Channels(0.0));
    Channels escaping = transmittance * escaping_share(depth);
    light = RayState(light.radiance + escaping * emission, light.grey + grey, light.dust + dust);
    transmittance = max(transmittance - escaping * depth, 0.0);
}

void pass_through(inout RayState light, Slab slab) {
    Channels transmittance = Channels(exp(-light.grey));
    pass_through(light, transmittance, mean_rates(slab.emission, slab.fading), slab.emission, slab.grey, slab.dust);
}
