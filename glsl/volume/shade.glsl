// From gas to the light that it gives and takes.

#include "camera/view.glsl"
#include "medium/gas.glsl"
#include "lib/transfer.glsl"
#include "lib/spectra.glsl"
#include "lighting/starlight.glsl"

TABLE(Material, materials, FEW_MATERIALS);

// A material's spectra, behind the dust in front of a slab. A CPU works them out once for the slab. A GPU would need
// six registers for each, and works out at each step those that the step has.
#define KEEPS_TINTS (TUNE_GPU == 0 || PALETTE_KEYS == 1)
struct Palette {
    Tint tints[PALETTE_KEYS];
    float dust_depth;
};

Tint tint_of_key(Material material, int key, float dust_depth) {
    return SPECTRAL != 0 ? tint_behind(uint(material.palette[key].w), dust_depth) : Tint(material.palette[key].rgb, vec3(0.0));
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

// The mean grey and dust extinction between some gas and a node nearer the star.
vec2 relief_toward(Material material, Gas gas, Node beyond) {
    vec2 depths = proper_range(min(gas.depth, beyond.depth), max(gas.depth, beyond.depth));
    float extinction = material.density * mean_smoothstep(vec2(0.0, material.softness), depths);
#if DEPTH_KEYS
    Gas ramped = plain_gas(extinction);
    apply_ramp(material.by_depth, DEPTH_KEYS, false, proper_range(max(depths.x, 0.0), depths.y), ramped);
    extinction = ramped.extinction;
#endif
    return extinction * vec2(material.grey, material.dust);
}
