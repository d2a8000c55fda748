#version 450
#extension GL_EXT_control_flow_attributes : require
// Makes a small coat's shelter, in three stages: see `solids/shelters.glsl`.

#include "camera/counters.glsl"
#include "lib/transfer.glsl"
#include "solids/shelters.glsl"
#include "solids/trace.glsl"
#include "strands/arc.glsl"

const uint COLUMNS = SHELTER_SIDE * SHELTER_SIDE;
layout(local_size_x = COLUMNS) in;
layout(std430) buffer Strands { Strand strands[]; };
// The optical depth of each cell, in `DEPTH_UNIT`s.
layout(std430) buffer Tallies { uint tallies[]; };
layout(std430) buffer Brightest { uint brightest; };
PASS_CONSTANTS { uint first_group, strand_count, number; };

const float DEPTH_UNIT = 1.0 / 65536.0;
const uint POINTS = 4;

// A strand that a body hides is taken out, since that body is blurred too.
void tally(Shelter shelter, uint index) {
    Strand strand = strands[index];
    vec3 to_camera = -normalize(shelter.centre);
    Ray ray = Ray(shelter.centre, arc_at(strand, 0.5)[0] - shelter.centre, to_camera, 0.1 * strand.span, 0.0, 0.0, 0.0, 0.0);
    strand.opacity *= 1.0 - shelter.share * obstruction(ray, 2.0 * shelter.radius, 0, false).coverage;
    strands[index].opacity = strand.opacity;
    float cell = 2.0 * shelter.radius / float(SHELTER_SIDE);
    for (uint i = 0; i < POINTS; ++i) {
        float along = (float(i) + 0.5) / float(POINTS);
        mat3 arc = arc_at(strand, along);
        float area = strand.width / cell * (1.0 - strand.taper * along) * strand.span / cell * length(cross(arc[1], to_camera));
        atomicAdd(tallies[shelter_cell(in_shelter(shelter, arc[0] - shelter.centre))], uint(strand.opacity * area / float(POINTS) / DEPTH_UNIT + 0.5));
    }
}

shared float columns[COLUMNS];

// Over the columns, as the pixels will blur them.
float blurred(Shelter shelter, float value) {
    uint column = gl_LocalInvocationIndex;
    for (uint stride = 1; stride <= SHELTER_SIDE; stride *= SHELTER_SIDE) {
        barrier();
        columns[column] = value;
        barrier();
        uint place = column / stride % SHELTER_SIDE;
        value = 0.0;
        for (uint other = 0; other < SHELTER_SIDE; ++other) {
            float apart = (float(other) - float(place)) / shelter.blur;
            value += exp(-0.5 * apart * apart) * columns[column + (other - place) * stride];
        }
        value /= max(sqrt(TAU) * shelter.blur, 1.0);
    }
    return value;
}

float depth_of_cell(uint z) { return DEPTH_UNIT * float(tallies[gl_LocalInvocationIndex + COLUMNS * z]); }

// Opacities are scaled until the blurred coat blocks what the sharp one does. Light then gets the transmittance
// that it should have, in place of what the blurred coat will give it.
void resolve(Shelter shelter) {
    float whole = 0.0, before = 0.0;
    for (uint z = 0; z < SHELTER_SIDE; ++z) whole += depth_of_cell(z);
    float blocked = min(blurred(shelter, whole * escaping_share(whole)), 0.999), spread = blurred(shelter, whole);
    float needed = blocked < 1e-3 ? blocked : -log(1.0 - blocked);
    float thinning = spread > 0.0 ? mix(1.0, min(needed / spread, 1.0), shelter.share) : 1.0;
    for (uint z = 0; z < SHELTER_SIDE; ++z) {
        float own = depth_of_cell(z), given = thinning * blurred(shelter, before + 0.5 * own);
        float through = min(exp(given - before) * escaping_share(own), 1.0 / max(thinning, 1e-3));
        shelter_cells[number][gl_LocalInvocationIndex + COLUMNS * z] = vec2(mix(1.0, through, shelter.share), thinning);
        before += own;
    }
}

vec2 factors_at(Shelter shelter, Strand strand, float along) {
    return shelter_cells[number][shelter_cell(in_shelter(shelter, arc_at(strand, along)[0] - shelter.centre))];
}

void apply(Shelter shelter, uint index) {
    Strand strand = strands[index];
    vec2 lower = factors_at(shelter, strand, 0.25), upper = factors_at(shelter, strand, 0.75);
    float thinning = max(0.5 * (lower.y + upper.y), 1e-6);
    strands[index].opacity = strand.opacity * thinning;
    strands[index].root_light = strand.root_light *= lower.x / thinning;
    strands[index].tip_light = strand.tip_light *= upper.x / thinning;
    uint bits = floatBitsToUint(min(max_of(max(strand.root_light, strand.tip_light)), FAR));
    if (bits > brightest) atomicMax(brightest, bits);
}

void main() {
    uint index = first_group * COLUMNS + gl_GlobalInvocationID.x;
#if STAGE == 0
    if (index < strand_count) tally(shelters[number], index);
#elif STAGE == 1
    resolve(shelters[number]);
#else
    if (index < strand_count) apply(shelters[number], index);
#endif
    check_that_loops_still_turn();
}
