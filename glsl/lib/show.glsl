// The debug views. With SHOW at 0 all of this compiles to nothing.

#include "lib/noise.glsl"
#include "lib/transfer.glsl"

// As `Show` in Rust numbers them.
#define SHOW_PICTURE 0
#define SHOW_CELLS 1
#define SHOW_LAYERS 2
#define SHOW_DISTANCE 3
#define SHOW_MAPPING 4
#define SHOW_DENSITY 5
#define SHOW_SAMPLES 6

// The `distance` view shows contours from this far outside a shape.
const float DISTANCE_VIEW_CELLS = 1.0;

// Views keep their tallies in a `RayState`, which is what survives from one dispatch to the next.
float layers_in_slab = 0.0;

void note_sample(inout RayState tally, float cells_deep) {
    if (SHOW == SHOW_SAMPLES) tally.radiance.r += 1.0;
    if (SHOW == SHOW_DISTANCE) tally.radiance.r = max(tally.radiance.r, cells_deep + DISTANCE_VIEW_CELLS);
}

// `bricks` is the point in the lattice. The views of surfaces make the first gas opaque.
void note_gas(inout RayState tally, float column_density, vec3 bricks, float cells_per_brick, vec3 mapped) {
    if (SHOW == SHOW_DENSITY) tally.radiance.r += column_density;
    if ((SHOW != SHOW_CELLS && SHOW != SHOW_MAPPING) || column_density <= 0.0 || tally.grey > 0.0) return;
    vec3 cell = floor(bricks * cells_per_brick);
    vec3 brick_colour = 0.55 + 0.45 * random_vector(lattice_key(floor(bricks), 0));
    tally.radiance = SHOW == SHOW_CELLS ? brick_colour * (0.6 + 0.4 * mod(cell.x + cell.y + cell.z, 2.0)) : fract(mapped);
    tally.grey = 1.0;
}

void note_layer(inout RayState tally, bool has_gas) {
    layers_in_slab += float(has_gas);
    if (SHOW == SHOW_LAYERS) tally.radiance.r = max(tally.radiance.r, layers_in_slab);
}
