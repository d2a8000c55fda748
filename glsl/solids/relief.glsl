// Procedural hills and craters. `Relief` in Rust is the twin.
//
// The CPU says where an anchor near the camera lies in each octave's lattice. Only offsets from it
// pass through 32-bit floats, so a planet can have pebbles.
#include <solids>
#include "lib/table.glsl"
#include "lib/noise.glsl"

TABLE(OctaveAnchor, anchors, FEW_SHAPES);

// Of hills and of craters of unit size and wavelength. They are Monte Carlo estimates, which a test of `Relief` repeats.
const vec2 RELIEF_HEIGHT_VARIANCES = vec2(1.0, 0.011), RELIEF_SLOPE_VARIANCES = vec2(16.8, 0.67);

// The hills' standard deviation and the craters' depth.
vec2 sizes_of(Relief relief, float hills, float wavelength) {
    return vec2(hills, 1.0 / (6.25 / wavelength + relief.per_deepest));
}

// An octave fades in as its wavelength grows from 1.5 pixels to 3.
float share_shown(float wavelength, float radius) { return saturate(wavelength / max(3.0 * radius, TINY) - 1.0); }

float craters_around(Simplex s, vec3 up, float threshold) {
    Corner c[4] = Corner[](corner_of(s, 0), corner_of(s, 1), corner_of(s, 2), corner_of(s, 3));
    mat3x4 offsets = transpose(mat4x3(c[0].offset, c[1].offset, c[2].offset, c[3].offset));
    mat3x4 random = RANDOM_UNIT * transpose(mat4x3(c[0].vector, c[1].vector, c[2].vector, c[3].vector));
    vec4 above = offsets * up, squares = offsets[0] * offsets[0] + offsets[1] * offsets[1] + offsets[2] * offsets[2];
    vec4 size = max(1.0 - above * above / 0.36, 1e-6) * (0.8 + 0.2 * random[1]);
    vec4 across = min(sqrt(max(squares - above * above, 0.0)) / (0.4 * size), 2.0), beyond = max(1.75 - across, 0.0);
    vec4 bowl = across * across - 0.78, apron = 0.39 * beyond * beyond;
    vec4 freshness = 0.25 * (1.0 + random[2]) * (1.0 + random[2]), rounding = 0.7 - 0.6 * freshness;
    vec4 overlap = max(rounding - abs(bowl - apron), 0.0);
    vec4 profile = min(bowl, apron) - overlap * overlap / (4.0 * rounding);
    return dot(size * (0.25 + 0.75 * freshness) * profile, vec4(lessThan(random[0], vec4(threshold))));
}

float octave_at(Relief relief, vec2 sizes, vec3 place, uint key, vec3 up) {
    Simplex s = simplex_around(place, key);
    return sizes.x * simplex_value(s) + (CRATERS != 0 ? sizes.y * craters_around(s, up, relief.crater_threshold) : 0.0);
}

// The height, and a slope that it seldom exceeds. Well below `altitude` it stops early, and gives an upper bound.
vec2 relief_at(Relief relief, vec3 offset, vec3 up, float radius, float altitude) {
    vec3 place = transform(relief.lattice_from_local, vec4(offset, 0.0)) / relief.wavelength;
    up = transform(relief.lattice_from_local, vec4(up, 0.0));
    float sum = 0.0, slopes = 0.0, hills = relief.hills, wavelength = relief.wavelength, left = relief.reach.x;
    for (uint octave = 0; octave < relief.octaves; ++octave) {
        float share = share_shown(wavelength, radius);
        vec2 sizes = sizes_of(relief, hills, wavelength);
        float own_reach = dot(sizes, vec2(2.8, 0.4));
        left = max(left, own_reach);
        if (share == 0.0) break;
        if (altitude - sum > 1.6 * left) return vec2(sum + 0.6 * left, sqrt(slopes));

        OctaveAnchor anchor = anchors[relief.first_anchor + octave];
        sum += share * octave_at(relief, sizes, place + anchor.offset, anchor.key, up);

        slopes += dot(sizes * sizes, vec2(64.0, 8.0)) / (wavelength * wavelength);
        left -= own_reach;
        hills *= relief.gain;
        wavelength /= RELIEF_LACUNARITY;
        place = OCTAVE_TURN * place * RELIEF_LACUNARITY;
        up = OCTAVE_TURN * up;
    }
    return vec2(sum, sqrt(slopes));
}

// The variances of the height, and of the slope along any one line, that a pixel this wide leaves out.
vec2 unseen_relief(Relief relief, float radius) {
    vec2 variances = vec2(0.0);
    float hills = relief.hills, wavelength = relief.wavelength, craters = 0.5 + 0.5 * relief.crater_threshold;
    for (uint octave = 0; octave < relief.octaves; ++octave, hills *= relief.gain, wavelength /= RELIEF_LACUNARITY) {
        vec2 sizes = sizes_of(relief, hills, wavelength), squares = sizes * sizes * vec2(1.0, craters);
        float share = share_shown(wavelength, radius);
        variances += (1.0 - share * share) * vec2(dot(squares, RELIEF_HEIGHT_VARIANCES), dot(squares, RELIEF_SLOPE_VARIANCES) / (wavelength * wavelength));
    }
    return variances;
}

// The gradient along the surface, and the height in W. Each octave has differences of its own size,
// since across a pixel those of the largest would be lost in rounding.
vec4 relief_slope(Relief relief, vec3 offset, vec3 up, float radius) {
    const float STEP = 0.002;
    mat2x3 tangents = tangents_of(up);
    mat3 turn = transpose(mat3(relief.lattice_from_local[0].xyz, relief.lattice_from_local[1].xyz, relief.lattice_from_local[2].xyz));
    mat3 frame = turn * mat3(tangents[0], tangents[1], up);
    vec3 place = turn * offset / relief.wavelength, sum = vec3(0.0);
    float hills = relief.hills, wavelength = relief.wavelength;
    for (uint octave = 0; octave < relief.octaves && share_shown(wavelength, radius) > 0.0; ++octave) {
        OctaveAnchor anchor = anchors[relief.first_anchor + octave];
        vec3 heights = vec3(0.0);
        [[dont_unroll]] for (int i = 0; i < 3; ++i) {
            vec3 at = place + anchor.offset + STEP * frame * vec3(i == 0, i == 1, 0.0);
            heights = vec3(heights.yz, octave_at(relief, sizes_of(relief, hills, wavelength), at, anchor.key, frame[2]));
        }
        sum += share_shown(wavelength, radius) * vec3((heights.xy - heights.z) / (STEP * wavelength), heights.z);
        hills *= relief.gain;
        wavelength /= RELIEF_LACUNARITY;
        place = OCTAVE_TURN * place * RELIEF_LACUNARITY;
        frame = OCTAVE_TURN * frame;
    }
    return vec4(tangents * sum.xy, sum.z);
}
