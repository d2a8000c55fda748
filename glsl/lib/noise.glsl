// Fractal noise, and its turning into a density that keeps its mean at every level of detail.

#include <medium>
#include "lib/math.glsl"

// The lattice's hash is linear up to the scrambling, so a neighbour's costs one addition.
const uvec3 LATTICE_PRIMES = uvec3(0x9E3779B1u, 0x85EBCA77u, 0xC2B2AE3Du);

uint lattice_key(vec3 cell, uint seed) {
    uvec3 terms = integer_in(cell) * LATTICE_PRIMES;
    return terms.x + terms.y + terms.z + seed;
}

const float RANDOM_UNIT = exp2(-31.0);

// Uniform in [-1, 1]³, once multiplied by `RANDOM_UNIT`. Noise scales their sum instead of each.
vec3 random_integers(uint key) {
    key = (key ^ key >> 15) * 0x2C1B3C6Du;
    key ^= key >> 14;
    return vec3(ivec3(key, key << 10, key << 20));
}

vec3 random_vector(uint key) { return RANDOM_UNIT * random_integers(key); }

// The simplex of the lattice that holds a point (Perlin, "Noise Hardware", 2001).
struct Simplex {
    // From its first corner, and that corner's key.
    vec3 offset;
    uint key;
    // The second corner lies along the offset's largest component, and the third away from its smallest.
    bvec3 largest, smallest;
};

Simplex simplex_around(vec3 p, uint seed) {
    vec3 cell = floor(p + (p.x + p.y + p.z) / 3.0);
    vec3 offset = difference_plus(p, cell, vec3(cell.x + cell.y + cell.z) / 6.0);
    bool xy = offset.x >= offset.y, yz = offset.y >= offset.z, xz = offset.x >= offset.z;
    return Simplex(offset, lattice_key(cell, seed), bvec3(xy && xz, !xy && yz, !xz && !yz), bvec3(!xy && !xz, xy && !yz, xz && yz));
}

struct Corner {
    vec3 offset;
    // In `RANDOM_UNIT`s.
    vec3 vector;
    // Its weight is the cube of this.
    float falloff;
};

// Corners are taken one at a time, since all four at once would not fit a CPU's registers.
Corner corner_of(Simplex s, int number) {
    const uvec3 P = LATTICE_PRIMES;
    const uint ACROSS = P.x + P.y + P.z;
    vec3 offset = s.offset + vec3[](vec3(0.0), mix(vec3(1.0 / 6.0), vec3(-5.0 / 6.0), s.largest), mix(vec3(-2.0 / 3.0), vec3(1.0 / 3.0), s.smallest), vec3(-0.5))[number];
    uint step = uint[](0, s.largest.x ? P.x : s.largest.y ? P.y : P.z, s.smallest.x ? ACROSS - P.x : s.smallest.y ? ACROSS - P.y : ACROSS - P.z, ACROSS)[number];
    return Corner(offset, random_integers(s.key + step), max(0.5 - dot(offset, offset), 0.0));
}

float weight_of(Corner corner) { return corner.falloff * corner.falloff * corner.falloff; }

// Mean 0, standard deviation 1.
float simplex_value(Simplex s) {
    float sum = 0.0;
    [[unroll]] for (int i = 0; i < 4; ++i) {
        Corner corner = corner_of(s, i);
        sum += weight_of(corner) * dot(corner.vector, corner.offset);
    }
    return SIMPLEX_SCALE * RANDOM_UNIT * sum;
}

float simplex(vec3 p, uint seed) { return simplex_value(simplex_around(p, seed)); }

// A smooth random vector of length about 1, for the price of one scalar.
vec3 simplex_vector(vec3 p, uint seed) {
    Simplex s = simplex_around(p, seed);
    vec3 sum = vec3(0.0);
    [[unroll]] for (int i = 0; i < 4; ++i) {
        Corner corner = corner_of(s, i);
        sum += weight_of(corner) * corner.vector;
    }
    return 16.0 * RANDOM_UNIT * sum;
}

// The distance to the nearest of some scattered points (Worley, 1996). Mean 0, standard deviation 1.
// Points stay within 1/4 of their nodes and the distance is capped at 3/4, so eight nodes are enough.
float cellular(vec3 p, uint seed) {
    vec3 cell = floor(p);
    uint key = lattice_key(cell, seed);
    float nearest = 0.75 * 0.75;
    [[unroll]] for (uint corner = 0; corner < 8; ++corner) {
        uvec3 node = uvec3(corner, corner >> 1, corner >> 2) & 1u, terms = node * LATTICE_PRIMES;
        vec3 offset = difference_plus(p, cell, -vec3(node)) - 0.25 * RANDOM_UNIT * random_integers(key + terms.x + terms.y + terms.z);
        nearest = min(nearest, dot(offset, offset));
    }
    return (sqrt(nearest) - CELLULAR_MEAN) * CELLULAR_SCALE;
}

// Turns each octave, so that no two lattices line up.
const mat3 OCTAVE_TURN = mat3(2.0, 3.0, 6.0, 3.0, -6.0, 2.0, 6.0, 2.0, -3.0) / 7.0 *
                         mat3(0.8, 0.6, 0.0, -0.6, 0.8, 0.0, 0.0, 0.0, 1.0);

// A sum of octaves whose whole variance is 1, and the part of that variance that it includes.
struct Fractal {
    float value;
    float variance;
};

// Whether the next octave is wider than a pixel, and those left could bring the sum into the range that `matters`.
bool can_matter(Fractal sum, float pixels, vec2 matters) {
    float shortfall = max(max(matters.x - sum.value, sum.value - matters.y), 0.0);
    return pixels <= 0.5 && shortfall * shortfall <= 9.0 * max(1.0 - sum.variance, 0.0);
}

// Octaves that cannot matter are left out.
Fractal fractal(Noise noise, vec3 p, float footprint, vec2 matters) {
    Fractal sum = Fractal(0.0, 0.0);
    float amplitude = noise.first_amplitude, pixels = footprint * noise.frequency;
    p *= noise.frequency;
#if WARP
    if (noise.warp > 0.0 && can_matter(sum, pixels, matters)) {
        p += noise.warp * simplex_vector(0.45 * p - 0.3 * noise.drift, ~noise.seed);
        p += 0.35 * noise.warp * simplex_vector(OCTAVE_TURN * p, noise.seed ^ 0x5BD1E995u);
    }
#endif
    // Each octave drifts along its own lattice, so their sum churns instead of sliding.
    vec3 shift = noise.drift * vec3(0.57, 0.69, 0.45) + 0.37;
    for (uint octave = 0; octave < noise.octaves && can_matter(sum, pixels, matters); ++octave) {
        vec3 at = p + shift;
        uint seed = noise.seed + octave * 0x632BE5ABu;
        float value;
#if CELLULAR
        if (noise.is_cellular != 0) value = cellular(1.6 * at, seed); else
#endif
        value = simplex(at, seed);
#if FOLDED
        value = dot(noise.fold, vec3(value, abs(value), 1.0));
#endif
        float weight = amplitude * min(2.0 - 4.0 * pixels, 1.0);
        sum.value += weight * value;
        sum.variance += weight * weight;
        amplitude *= noise.gain;
        pixels *= noise.lacunarity;
        p = OCTAVE_TURN * p * noise.lacunarity;
    }
    return sum;
}

// The normal distribution's cumulative function, to 2e-4 (Page, 1977).
float normal_below(float x) {
    x = clamp(x, -8.0, 8.0);
    return 1.0 / (1.0 + exp(-x * (1.595769 + 0.071355 * x * x)));
}

// Turbulent gas has a log-normal density. Here a floor is taken away from it, to leave voids.
// The octaves left out are averaged over in closed form, so the mean stays 1 at any distance.
// Returns that mean, and the mean square.
vec2 noise_density(Noise noise, vec3 p, float footprint) {
    Fractal sum = fractal(noise, p, footprint, vec2(noise.lowest_visible, FAR));
    float logarithm = noise.contrast * (sum.value - 0.5 * noise.contrast * sum.variance);
    float spread = max(noise.contrast * sqrt(max(1.0 - sum.variance, 0.0)), 1e-4);
    float density = exp(logarithm), square = density * density * exp(spread * spread);
#if THRESHOLD
    float headroom = (logarithm - noise.log_floor) / spread + 0.5 * spread;
    float above = density * normal_below(headroom), level = exp(noise.log_floor), lost = level * normal_below(headroom - spread);
    square = max(square * normal_below(headroom + spread) - level * (2.0 * above - lost), 0.0) * noise.rescale * noise.rescale;
    density = max(above - lost, 0.0) * noise.rescale;
#endif
    return vec2(density, square);
}
