#version 450
#extension GL_EXT_control_flow_attributes : require
// Combs and bends each strand for this moment, and lights it.

#include "camera/counters.glsl"
#include "solids/lights.glsl"
#include "strands/arc.glsl"

// `Root` in Rust is the twin.
struct Root {
    vec3 position;
    float span;
    vec3 normal;
    uint colour;
};

layout(local_size_x = 64) in;
FRAME_CONSTANTS CoatBlock { Coat coat; };
layout(std430) readonly buffer Roots { Root roots[]; };
layout(std430) writeonly buffer Strands { Strand strands[]; };
layout(std430) buffer Brightest { uint brightest; };
PASS_CONSTANTS { uint first_group, first_strand, strand_count; };

// From 0 to 1. Waves run downwind, and are hurried and held back by slower ones across it.
float gust_at(vec3 position) {
    vec3 downwind = coat.wind / max(length(coat.wind), TINY), place = position * coat.gust_number;
    vec2 across = place * tangents_of(downwind);
    float wander = cos(0.6 * across.x + 0.3 * coat.gust_phase) + cos(0.45 * across.y + 0.3 * dot(place, downwind) - 0.2 * coat.gust_phase);
    return 0.55 + 0.45 * cos(dot(place, downwind) - coat.gust_phase + 1.3 * wander);
}

void main() {
    uint index = first_group * gl_WorkGroupSize.x + gl_GlobalInvocationID.x;
    if (index >= strand_count) return;
    Root root = roots[index];
    uint key = (first_strand + index) * LATTICE_PRIMES.x + coat.seed * LATTICE_PRIMES.y;
    vec3 normal = normalize(transform(coat.world_from_normal, vec4(root.normal, 0.0))), variation = random_vector(key + LATTICE_PRIMES.z);

    Strand strand;
    strand.root = transform(coat.world_from_coat, vec4(root.position, 0.0));
    strand.span = max(coat.span * root.span * (1.0 + min(coat.scatter, 0.9) * variation.x), 1e-18);
    vec3 tilt = coat.comb + coat.scatter * random_vector(key);
    strand.direction = normalize(normal + tilt - dot(tilt, normal) * normal);
    // The tip turns toward the pull, and would point along an endless one. It stops short of entering the ground.
    vec3 pull = coat.gravity + coat.wind * gust_at(strand.root) + coat.curl * random_vector(~key);
    float ahead = dot(pull, strand.direction);
    vec3 sideways = pull - ahead * strand.direction;
    strand.bends_toward = dot(sideways, sideways) > 1e-12 ? normalize(sideways) : tangents_of(strand.direction)[0];
    float to_ground = 2.0 * atan(dot(strand.direction, normal), -dot(strand.bends_toward, normal));
    strand.bend = min(atan(length(sideways), ahead + TINY) * (1.0 - exp(-length(pull))), 0.9 * to_ground);
    strand.width = coat.width, strand.opacity = coat.opacity, strand.taper = coat.taper;

    vec3 tint = unpackUnorm4x8(root.colour).rgb;
    tint *= tint * (1.0 + min(2.0 * coat.scatter, 0.5) * variation.y);
    mat2x3 colours = mat2x3(coat.colour * tint * (1.0 - coat.root_darkness), coat.tip_colour * tint);
    strand.root_light = coat.emission + coat.ambient * reflectance_of(solids.white_reflectance, colours[0]);
    strand.tip_light = coat.tip_emission + coat.ambient * reflectance_of(solids.white_reflectance, colours[1]);
    mat3 middle = arc_at(strand, 0.7);
    for (uint number = 0; number < (colours[0] + colours[1] != vec3(0.0) ? solids.light_count : 0); ++number) {
        SolidLight star = solid_lights[number];
        IncidentLight incident = incident_light_at(star, coat.pivot, middle[0] + normal * 0.1 * strand.span, 0.1 * strand.span, vec3(0.0), vec3(0.0));
        // Kajiya and Kay's (1989) matte fibre. The coat around it shades it more as the star sinks.
        float lit = length(cross(middle[1], incident.direction)) * 0.6 + 0.4;
        vec3 light = (incident.direct.light * lit * saturate(0.35 + 0.65 * dot(normal, incident.direction)) + 0.8 * incident.diffuse.light) / PI;
        strand.root_light += light * reflectance_of(star.reflectance, colours[0]);
        strand.tip_light += light * reflectance_of(star.reflectance, colours[1]);
    }
    strand.root += coat.pivot;
    strands[index] = strand;
    uint bits = floatBitsToUint(min(max_of(max(strand.root_light, strand.tip_light)), FAR));
    if (bits > brightest) atomicMax(brightest, bits);
    check_that_loops_still_turn();
}
