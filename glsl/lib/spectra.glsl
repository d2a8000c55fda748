// The frame's spectra. Each has BAND_NODES exponentials: three, or one a wavelength for the reference.

#include "lib/band.glsl"
#include "lib/table.glsl"

TABLE(Exponential, bands, FEW_BANDS);

Tint tint_behind(uint spectrum, float dust_depth) {
    Tint tint = NO_TINT;
    for (uint i = 0; i < BAND_NODES; ++i) add_exponential(tint, bands[spectrum * BAND_NODES + i], dust_depth);
    return tint;
}
