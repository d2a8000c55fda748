#version 450
#extension GL_EXT_control_flow_attributes : require
// The reference for light that scatters more than once: a path tracer over the exact shapes. It adds that light to
// an interval of each ray, before `march_direct.comp` adds the rest.
//
// A path follows one star, and turns to it from one point of each flight but the first. It carries a wavelength for each
// channel, of which one chooses its way (Wilkie and others, 2014). The noise has no upper bound to track against, so free
// paths are found by marching. A pixel stops after a set amount of work, and resumes in the next dispatch.

#include <volume>
#include "medium/exact.glsl"
#include "camera/counters.glsl"
#include "camera/rays.glsl"
#include "lib/spectra.glsl"
#include "solids/interval.glsl"

layout(local_size_x = PATCH_PIXELS * PATCH_PIXELS) in;
TABLE(Material, materials, FEW_MATERIALS);
layout(std430) buffer Paths { Path rays[]; };
layout(std430) buffer Unfinished { uint is_unfinished; };
layout(std430) readonly buffer Lights { PointLight lights[]; };
PASS_CONSTANTS { DirectBand band; } constants;
DirectBand band = constants.band;

// Each channel leads two.
const uint PATHS_PER_SAMPLE = 6;
// A path that has less than this of its weight left is ended at random, and makes up for it if it goes on.
const float ROULETTE_WEIGHT = 0.25;
const float AIMED_SHARE = 0.4;
// Ends the paths in gas that absorbs nothing.
const uint MAX_SCATTERINGS = 1024;
const uint TO_START = 0, IN_FLIGHT = 1, TOWARD_STAR = 2;

Path path;
uint visits = 0;

// O'Neill's (2014) permuted congruential generator.
float random() {
    path.seed = path.seed * 747796405u + 2891336453u;
    uint word = (path.seed >> (path.seed >> 28) + 4 ^ path.seed) * 277803737u;
    return (float((word >> 22 ^ word) >> 9) + 0.5) * exp2(-23.0);
}

vec3 scattered_direction(vec3 direction, float anisotropy) {
    float even = 2.0 * random() - 1.0, ratio = (1.0 - anisotropy * anisotropy) / (1.0 + anisotropy * even);
    float cosine = abs(anisotropy) < 1e-3 ? even : clamp((1.0 + anisotropy * anisotropy - ratio * ratio) / (2.0 * anisotropy), -1.0, 1.0);
    return normalize(cosine * direction + tangents_of(direction) * rotate(vec2(sqrt(1.0 - cosine * cosine), 0.0), TAU * random()));
}

void fly(vec3 direction, float start, float limit) {
    vec2 span = clip_to_box(path.position, direction, band.low, band.high);
    path.direction = direction, path.t = max(span.x, start), path.end = min(span.y, limit);
    // A first step of random length keeps the steps of all paths from lining up.
    path.step = random() * band.first_step;
    path.depth = -log(random());
    path.state = IN_FLIGHT;
    path.arriving = 0.0;
}

// Chooses a star by its flux on the gas, and each wavelength by its light.
void begin_path(uvec2 pixel, vec2 interval) {
    vec3 ray = ray_through(view, sample_place(pixel)), centre = 0.5 * (band.low + band.high);
    float total = 0.0, chosen = 0.0;
    for (uint i = 0; i < band.light_count; ++i, ++visits) {
        float flux = lights[i].intensity / pow(distance(lights[i].position, centre) + 0.25 * distance(band.low, band.high), 2.0);
        total += flux;
        if (random() * total <= flux) chosen = flux, path.star = i;
    }
    vec3 light = vec3(0.0);
    for (uint i = 0; i < BAND_NODES; ++i, ++visits) {
        Exponential term = bands[lights[path.star].spectrum * BAND_NODES + i];
        light += term.weights;
        path.rates = mix(path.rates, term.rates, lessThanEqual(random() * light, term.weights));
    }
    RayState before = load_ray(pixel);
    path.scale = light * total / max(chosen, TINY) * exp(-before.grey - path.rates * before.dust) / float(PATHS_PER_SAMPLE);
    path.weights = path.odds = vec3(1.0), path.scatterings = 0;
    path.position = origin_of(view, ray);
    fly(ray, interval.x, interval.y);
}

void end_path() { ++path.number, path.state = TO_START; }

// The gas of one step.
struct Mixture {
    vec3 extinction, scattering;
    // Of one layer, chosen by how much it scatters.
    float anisotropy;
    // How far there is certainly no gas, and the longest step that suits every layer.
    float clear, step;
};

Mixture mixture_at(vec3 position, vec3 direction) {
    Mixture sum = Mixture(vec3(0.0), vec3(0.0), 0.0, FAR, FAR);
    for (uint i = 0; i < band.occluder_count; ++i, ++visits) {
        ExactLayer layer = objects[i];
        Material material = materials[layer.material];
        if (material.grey + material.dust == 0.0) continue;
        float form_per_world = length(transform(layer.form_from_view, vec4(direction, 0.0)));
        vec4 field = evaluate_shape(transform(layer.form_from_view, vec4(position, 1.0)), layer.words);
        float clear = clearance(field.w, layer.hollow_depth) * layer.trust / form_per_world;
        float own_step = min(layer.coarsest_step, max(0.5 / (material.density * (material.grey + material.dust) + TINY), layer.coarsest_step / 8.0));
        sum.clear = min(sum.clear, clear), sum.step = min(sum.step, max(own_step, 0.5 * clear));
        if (clear >= 0.5 * path.step) continue;
        float reach = min(path.step, own_step) * form_per_world;
        vec3 extinction = gas_at(material, layer.flow, field, 0.25 * reach, 0.5 * reach).extinction * (material.grey + path.rates * material.dust);
        sum.extinction += extinction, sum.scattering += extinction * material.albedo;
        if (random() * sum.scattering.g <= extinction.g * material.albedo) sum.anisotropy = material.anisotropy;
    }
    return sum;
}

void leave_vertex() {
    float survival = min(max_of(path.weights) / ROULETTE_WEIGHT, 1.0);
    if (random() >= survival || path.scatterings == MAX_SCATTERINGS) {
        end_path();
    } else {
        path.weights /= survival, path.position = path.vertex;
        fly(path.onward, 0.0, FAR);
    }
}

// Their mean stays 1, which makes each the weight that the balance heuristic gives its channel.
void weigh_odds(vec3 factors) { path.odds *= factors / max(dot(path.odds, factors) / 3.0, TINY); }

// Adds what the star would give to a step if nothing were in the way, and chooses one step of the flight by that.
// Summed along the flight, the 1/r² of a star within the gas makes far less noise than it would at its end alone.
void gather(Mixture gas, float step) {
    PointLight star = lights[path.star];
    vec3 position = path.position + (path.t + random() * step) * path.direction, offset = star.position - position;
    vec3 direction = offset / max(length(offset), TINY);
    float arriving = star.intensity * spread_falloff(dot(offset, offset), 0.25 * path.step * path.step) * beam_toward(star.beam, -direction);
    vec3 light = arriving * path.weights * path.odds * path.scale * gas.scattering * step * phase(gas.anisotropy, dot(direction, path.direction));
    path.arriving += max_of(light);
    if (random() * path.arriving <= max_of(light)) path.lit = position, path.colour = light / max(max_of(light), TINY);
}

// A flight that passes a star within the gas at a small angle gathers light as one over that angle. So some are aimed
// at the star with that density, and each is weighted by the balance of the two ways of choosing it.
void turn(float anisotropy) {
    vec3 star = lights[path.star].position, axis = normalize(star - path.vertex + 1e-18);
    float aimed = star == clamp(star, band.low, band.high) ? AIMED_SHARE : 0.0, angle = PI * random();
    path.onward = random() < aimed ? cos(angle) * axis + tangents_of(axis) * rotate(vec2(sin(angle), 0.0), TAU * random())
                                   : scattered_direction(path.direction, anisotropy);
    float own = phase(anisotropy, dot(path.onward, path.direction));
    path.weights *= own / mix(own, 1.0 / (TAU * PI * max(length(cross(path.onward, axis)), 1e-6)), aimed);
}

// A path that has left the gas has no weight left.
void end_flight(Mixture gas, bool collides) {
    path.vertex = path.position + path.t * path.direction;
    path.weights *= collides ? gas.scattering / max(gas.extinction, TINY) : vec3(0.0);
    if (collides) weigh_odds(gas.extinction);
    turn(gas.anisotropy);
    ++path.scatterings;
    float arriving = path.arriving;
    vec3 offset = lights[path.star].position - path.lit;
    path.position = path.lit;
    fly(offset / max(length(offset), TINY), 0.0, arriving > 0.0 ? length(offset) : 0.0);
    path.depth = 2.0 * OPAQUE_DEPTH, path.arriving = arriving, path.state = TOWARD_STAR;
}

void advance() {
    float step = clamp(path.end - path.t, 0.0, path.step);
    Mixture gas = mixture_at(path.position + (path.t + 0.5 * step) * path.direction, path.direction);
    float leading = gas.extinction[path.number % 3];
    bool collides = leading * step >= path.depth;
    step = collides ? path.depth / leading : step;
    if (path.state == IN_FLIGHT) {
        if (path.scatterings > 0 && gas.scattering.g > 0.0) gather(gas, step);
        weigh_odds(exp(-gas.extinction * step));
    } else {
        path.colour *= exp(-gas.extinction * step);
    }
    path.depth -= leading * step;
    path.t = max(path.t + max(step, collides ? 0.0 : 0.5 * (step + gas.clear)), path.t * (1.0 + 2e-7));
    path.step = gas.step;
    if (!collides && path.t < path.end) return;
    if (path.state == IN_FLIGHT) {
        end_flight(gas, collides);
    } else {
        path.sum += path.arriving * path.colour;
        leave_vertex();
    }
}

void main() {
    uint index = (gl_WorkGroupID.y * gl_NumWorkGroups.x + gl_WorkGroupID.x) * gl_WorkGroupSize.x + gl_LocalInvocationIndex;
    uvec2 pixel = band.corner + gl_WorkGroupID.xy * PATCH_PIXELS + pixel_in_patch(gl_LocalInvocationIndex);
    path = rays[index];
    if (!is_in_window(view, pixel) || path.number == PATHS_PER_SAMPLE) return;
    vec2 interval = interval_of(pixel, band.has_ends);
    if (path.number == 0 && path.state == TO_START)
        path.seed = floatBitsToUint(random_vector(lattice_key(vec3(pixel, band.has_ends.x), floatBitsToUint(view.jitter_turn))).x) + lattice_key(vec3(pixel.yx, 1), 0);

    for (; visits < band.visits && path.number < PATHS_PER_SAMPLE; ++visits) {
        if (path.state == TO_START) begin_path(pixel, interval);
        advance();
    }
    rays[index] = path;
    if (path.number < PATHS_PER_SAMPLE) {
        is_unfinished = 1;
    } else {
        RayState light = load_ray(pixel);
        store_ray(pixel, RayState(light.radiance + path.sum, light.grey, light.dust));
    }
    check_that_loops_still_turn();
}
