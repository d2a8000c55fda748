// Cubic kernels as two linear fetches an axis (Sigg and Hadwiger, GPU Gems 2, 2005).
// Positions are in texels, from the centre of a brick's first.

#include <grid>

// As `Interpolation` in Rust numbers them.
#define LINEAR 0
#define BSPLINE 1
#define CATMULL_ROM 2
#define HERMITE 3

const float CELLS_PER_BRICK = INTERPOLATION == LINEAR ? 7.0 : INTERPOLATION == HERMITE ? 3.0 : 5.0;

// Hardware filters in steps of 1/256. Rounding to them first makes a sample the same wherever
// in the pool its brick lies.
vec3 snap(vec3 texels, bool is_exact) { return is_exact ? texels : floor(texels * 256.0 + 0.5) / 256.0; }

struct Taps {
    vec3 first, second;
    vec3 first_weight, second_weight;
};

Taps cubic_taps(vec3 cells, bool is_exact) {
    vec3 node = floor(cells), x = cells - node, y = 1.0 - x;
    Taps taps;
#if INTERPOLATION == BSPLINE
    vec3 w1 = 2.0 / 3.0 - x * x * (1.0 - 0.5 * x), w3 = x * x * x / 6.0;
    taps.first_weight = y * y * y / 6.0 + w1;
    taps.second_weight = 1.0 - taps.first_weight;
    taps.first = node + snap(w1 / taps.first_weight, is_exact);
    taps.second = node + 2.0 + snap(w3 / taps.second_weight, is_exact);
#elif INTERPOLATION == CATMULL_ROM
    // Alternate texels are stored negated, which supplies the kernel's negative lobes (Csébfalvi,
    // 2018). The weights follow the snapped positions, so that a constant stays exactly constant.
    vec3 a = snap(x * y / (2.0 + x * (3.0 - 4.0 * x)), is_exact), b = snap(x * y / (2.0 + y * (3.0 - 4.0 * y)), is_exact);
    vec3 first_share = y * (1.0 + x * (0.5 - x)), parity = 2.0 * mod(node, 2.0) - 1.0;
    taps.first_weight = parity * first_share / (1.0 - 2.0 * a);
    taps.second_weight = -parity * (1.0 - first_share) / (1.0 - 2.0 * b);
    taps.first = node + 1.0 - a;
    taps.second = node + 2.0 + b;
#else
    // A node's two texels are the Bézier points on either side of it, and its value is their
    // mean. Every weight is then positive, and four fields need 8 fetches instead of 32.
    taps.second_weight = x * x * (3.0 - 2.0 * x);
    taps.first_weight = 1.0 - taps.second_weight;
    taps.first = 2.0 * node + snap(1.0 - 0.5 * y / (1.0 + 2.0 * x), is_exact);
    taps.second = 2.0 * node + 2.0 + snap(0.5 * x / (1.0 + 2.0 * y), is_exact);
#endif
    return taps;
}
