// From gas to the light that it gives and takes. `lighting/near_field.glsl` says what the includer must define.

#include "camera/view.glsl"
#include "medium/gas.glsl"
#include "lib/transfer.glsl"
#include "lib/spectra.glsl"
#include "lighting/ionisation.glsl"
#include "lighting/starlight.glsl"

// A material's spectra, behind the dust in front of a slab. A CPU works them out once for the slab. A GPU would need
// six registers for each, and works out at each step those that the step has.
#define KEEPS_TINTS (TUNE_GPU == 0 || PALETTE_KEYS == 1 && LIT == 0)
struct Palette {
    Tint tints[PALETTE_KEYS];
    float dust_depth;
};

Tint tint_of_key(Material material, int key, float dust_depth) {
    return SPECTRAL != 0 ? tint_behind(integer_in(material.palette[key].w), dust_depth) : Tint(material.palette[key].rgb, vec3(0.0));
}

Palette palette_behind(Material material, float dust_depth) {
    Palette palette;
    palette.dust_depth = dust_depth;
    [[unroll]] for (int i = 0; i < PALETTE_KEYS && KEEPS_TINTS; ++i) {
        // A short palette is padded with its last spectrum.
        if (SPECTRAL != 0 && i > 0 && material.palette[i].w == material.palette[i - 1].w) palette.tints[i] = palette.tints[i - 1];
        else palette.tints[i] = tint_of_key(material, i, dust_depth);
    }
    return palette;
}

bool is_lit(Material material, Gas gas) { return gas.density > 0.0 && material.albedo + material.fluorescence > 0.0; }

// Per unit of world length.
Slab shade(Material material, Palette palette, Gas gas, Starlight starlight) {
    Slab slab = Slab(vec3(0.0), vec3(0.0), gas.extinction * material.grey, SPECTRAL != 0 ? gas.extinction * material.dust : 0.0);
    float brightness = gas.brightness * (material.brightness + (LIT != 0 ? material.fluorescence * starlight.flux : 0.0));
    [[unroll]] for (int i = 0; i < PALETTE_KEYS; ++i) {
        if (!KEEPS_TINTS && gas.shares[i] == 0.0) continue;
        Tint tint = KEEPS_TINTS ? palette.tints[i] : tint_of_key(material, i, palette.dust_depth);
        slab.emission += brightness * gas.shares[i] * tint.light;
        slab.fading += brightness * gas.shares[i] * tint.fading;
    }
#if LIT
    vec3 scattered = material.albedo * (slab.grey * starlight.scattered.light + slab.dust * starlight.scattered.fading);
    slab.emission += scattered;
    slab.fading += scattered * mean_rates(starlight.scattered.light, starlight.scattered.fading);
#endif
    return slab;
}

// One step of a ray through a layer.
struct Step {
    Node near, far;
    // In the receiver's frame.
    vec3 start, ray;
    // In the world.
    float size;
    // In the form.
    float footprint;
    float form_per_world;
};

// The footprint over which to average a layer's noise. A front lies where the clumps put it, so gas that recombines keeps
// those that its page sees. Smoothed out within that front, it would give back too many photons.
float noise_footprint(Material material, Flow flow, float footprint, float form_per_world) {
    if (NOISE != 0 || EROSION != 0) footprint = min(footprint, flow.widest_footprint);
    return IONISED != 0 && material.recombines != 0 ? min(footprint, 0.3 * receiver.cell_side * form_per_world) : footprint;
}

Site site_on(Step step, float share) {
    Node node = Node(mix(step.near.mapping, step.far.mapping, share), mix(step.near.depth, step.far.depth, share));
    float form_per_radius = step.form_per_world * receiver.radius;
    return Site(step.start + share * step.size / receiver.radius * step.ray, node, step.footprint / form_per_radius, form_per_radius);
}

// The shares of a step between which it has gas.
vec2 gas_span(Gas gas) { return gas.middle + vec2(-1.0, 1.0) * min(gas.middle, 1.0 - gas.middle); }

// The share of a step at which to light it. The camera sees only the near end of an opaque one.
float lit_share(Material material, Gas gas, Step step) {
    vec2 span = gas_span(gas);
    return mix(span.x, span.y, median_share(gas.extinction * (material.grey + material.dust) * step.size));
}

// `used` comes as the share of the photons used up at the step's start, or negative if that is unknown, and leaves as
// the same for the next step. A front far thinner than a step then still gives the right amount of light.
void ionise(SampledLayer layer, Material material, Step step, inout Gas gas, inout float used) {
#if RECOMBINES
    if (material.recombines == 0) return;
    vec2 ends = vec2(NEUTRAL), span = gas_span(gas);
#if IONISED
    ends.y = used;
    [[dont_unroll]] for (int end = int(used >= 0.0 && span.x == 0.0); end < 2 && gas.square > 0.0; ++end)
        ends = vec2(ends.y, photons_used(layer, material, site_on(step, end == 0 ? span.x : span.y)));
    used = span.y == 1.0 && gas.square > 0.0 ? ends.y : -1.0;
#endif
    apply_ionisation(material, max(ends, 0.0), gas);
#endif
}
