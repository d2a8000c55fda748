// Atmospheres: air that scatters as λ⁻⁴, and haze and fog that are grey. A flat one is a vast round one.
// Depths are pairs: the air's at 550 nm, then the grey.
#include "lib/band.glsl"
#include "lib/transfer.glsl"
#include "solids/gas_shadows.glsl"
#include "solids/trace.glsl"

TABLE(Air, airs, 1);
TABLE(SolidLight, solid_lights, 1);

const int AIR_STEPS = 24;

// The way up at a point in view, and its altitude in W.
vec4 level_in(Air air, vec3 position) {
    vec3 q = position / air.distance, outward = air.up + q;
    float size = max(length(outward), 1e-6);
    // This is `size - 1`, without the cancellation.
    precise float rise = (2.0 * dot(air.up, q) + dot(q, q)) / (size + 1.0);
    return vec4(outward / size, air.altitude + air.distance * rise);
}

// The same for a point given as a ray's origin is. From afar, view coordinates would lose the air in their rounding.
vec4 level_at(Air air, vec3 base, vec3 offset) {
    vec3 outward = difference_plus(base, air.centre, offset) / air.radius;
    float size = max(length(outward), 1e-6);
    return air.distance > 30.0 * air.radius ? vec4(outward / size, air.radius * (size - 1.0)) : level_in(air, base + offset);
}

// The mean extinction between two altitudes.
vec2 extinction_between(Air air, float low, float high) {
    vec2 folds = (high - low) / air.scale_heights, thinning = exp(-max(low / air.scale_heights, -3.0));
    vec2 mean = air.depths / air.scale_heights * thinning * mix((1.0 - exp(-folds)) / max(folds, TINY), 1.0 - 0.5 * folds, lessThan(folds, vec2(0.01)));
    [[unroll]] for (int i = 0; i < FOG_LAYERS; ++i) {
        vec4 fog = air.fog[i];
        float edge = 0.2 * (fog.y - fog.x), from = low - edge, to = high + edge;
        mean.y += fog.z * max(min(to, fog.y) - max(from, fog.x), 0.0) / (to - from + TINY);
    }
    return mean;
}

// Out to space, by Schüler's (2012) form of Chapman's function. The planet's shadow is a great grey depth.
vec2 depths_above(Air air, float altitude, float cosine) {
    float radius = air.radius + altitude, dip = radius * cosine * cosine / (1.0 + sqrt(max(1.0 - cosine * cosine, 0.0)));
    vec2 grazing = sqrt(0.5 * PI * max(radius / air.scale_heights, 1.0));
    vec2 slant = exp(-max(altitude / air.scale_heights, -3.0)) * grazing / ((grazing - 1.0) * abs(cosine) + 1.0);
    if (cosine < 0.0) slant = max(2.0 * grazing * exp(min((dip - altitude) / air.scale_heights, 3.0)) - slant, slant);
    vec2 depths = air.depths * slant;
    [[unroll]] for (int i = 0; i < FOG_LAYERS; ++i)
        depths.y += air.fog[i].z * max(air.fog[i].y - max(air.fog[i].x, altitude), 0.0) / max(cosine, 0.03);
    if (cosine < 0.0) depths.y += 30.0 * max(dip - max(altitude, 0.0), 0.0) / air.scale_heights.x;
    return depths;
}

// The diffuse light that one exponential of a star's gives to a level surface, by a two-stream estimate.
vec3 skylight(vec3 air_rates, vec2 overhead, float cosine) {
    float slant = 1.0 / max(cosine, 0.1);
    vec3 in_all = 1.0 / (1.0 + slant * (0.5 * overhead.x * air_rates + 0.15 * overhead.y));
    // Twilight lasts until the star is some six degrees down.
    float incidence = cosine > 0.1 ? cosine : 2.5 * pow(max(cosine + 0.1, 1e-9), 2.0);
    return incidence * max(in_all - exp(-slant * (overhead.x * air_rates + overhead.y)), 0.0);
}

// What a stretch of air adds to a ray, where that mostly lies, and what it takes away.
struct AirPath {
    Tint light;
    float t;
    vec2 depths;
};

vec3 air_transmittance(vec2 depths) {
    vec3 sum = vec3(0.0);
    [[unroll]] for (uint i = 0; i < FAST_NODES; ++i) sum += solids.white[i].weights * exp(-depths.x * solids.white_rayleigh[i].xyz);
    return sum * exp(-depths.y);
}

// Where a ray is within a shell of the air: empty if x >= y.
vec2 clip_to_shell(Air air, vec3 origin, vec3 direction, float altitude) {
    vec4 level = level_in(air, origin);
    float radius = air.radius + level.w, b = dot(level.xyz, direction), shell = (air.radius + altitude) / radius;
    float c = (level.w - altitude) / radius * (1.0 + shell);
    // From afar, the first form loses the planet in its rounding. From within, the second loses the air.
    float squared = shell > 0.5 ? b * b - c : shell * shell - dot(cross(level.xyz, direction), cross(level.xyz, direction));
    if (squared <= 0.0) return vec2(0.0);
    float sum = -b - (b < 0.0 ? -1.0 : 1.0) * sqrt(squared);
    return radius * vec2(min(sum, c / sum), max(sum, c / sum));
}

// The share of a star's light that the bodies beyond an atmosphere let by, toward a point within it.
// That is given from the origin of `from`, where the air is measured.
float past_moons(Air air, SolidLight star, Ray from, vec3 position) {
    vec3 to_star = difference_plus(star.position, from.base, -from.origin - position);
    float distance = max(length(to_star), 1e-18);
    vec3 direction = to_star / distance;
    // The planet's own shadow is in `depths_above`.
    float start = max(clip_to_shell(air, position, direction, air.top).y, 0.0);
    if (solids.node_count < 2 || start >= distance) return 1.0;
    float blur = SOFT_SHADOWS != 0 ? min(star.radius / distance, 0.5) : 0.0;
    Ray ray = Ray(from.base, from.origin + position + start * direction, direction, air.scale_heights.x, 0.0, 0.0, 0.0, blur);
    return 1.0 - obstruction(ray, distance - start, star.bit, false).coverage;
}

// `light_count` of the stars may light it. What lies beyond the air shadows all of a ray as it does its lowest point.
AirPath path_through(Air air, Ray ray, float limit, uint light_count) {
    // From here on, the air is measured from the ray's origin.
    vec4 start = level_at(air, ray.base, ray.origin);
    air.up = start.xyz, air.altitude = start.w, air.distance = max(air.radius + start.w, 1e-6 * air.radius);
    vec3 direction = ray.direction;
    vec2 span = clip_to_shell(air, vec3(0.0), direction, air.top), ground = clip_to_shell(air, vec3(0.0), direction, 0.0);
    span = vec2(max(span.x, 0.0), min(span.y, limit >= FAR && ground.x > 0.0 ? ground.x : limit));
    AirPath path = AirPath(NO_TINT, 0.0, vec2(0.0));
    if (span.x >= span.y) return path;

    // The steps are shortest where the ray is lowest.
    float lowest = clamp(-dot(air.up * air.distance, direction), span.x, span.y), weight = 0.0;
    vec2 roots = vec2(-sqrt(lowest - span.x), sqrt(span.y - lowest));
    for (uint number = 0; number < max(light_count, 1); ++number) {
        SolidLight star = solid_lights[number];
        if (light_count > 0 && star.air_share == 0.0) continue;
        vec3 lowest_point = lowest * direction;
        vec2 gas = light_count > 0 ? gas_toward(star, ray.base + ray.origin + lowest_point) : vec2(0.0);
        if (light_count > 0) star.intensity *= star.air_share * exp(-gas.x) * past_moons(air, star, ray, lowest_point);
        [[unroll]] for (uint node = 0; node < FAST_NODES; ++node) star.band[node].weights *= exp(-gas.y * star.band[node].rates);
        float t = span.x, altitude = level_in(air, t * direction).w;
        path.depths = vec2(0.0);
        for (int i = 1; i <= AIR_STEPS; ++i) {
            float root = mix(roots.x, roots.y, float(i) / float(AIR_STEPS)), next = lowest + root * abs(root);
            float next_altitude = level_in(air, next * direction).w;
            vec2 own = (next - t) * extinction_between(air, min(altitude, next_altitude), max(altitude, next_altitude));
            if (light_count > 0) {
                // Most of a thick step's light comes from its near end.
                float middle = mix(t, next, 1.0 / (2.0 + own.x + own.y));
                vec3 position = middle * direction, to_star = difference_plus(star.position, ray.base, -ray.origin - position);
                vec4 level = level_in(air, position);
                float arriving = star.intensity / dot(to_star, to_star);
                to_star = normalize(to_star);
                arriving *= beam_toward(star.beam, -to_star);
                float turn = dot(to_star, direction), cosine = dot(to_star, level.xyz);
                vec2 toward = depths_above(air, level.w, cosine), overhead = depths_above(air, level.w, 1.0);
                vec2 phases = own * vec2(3.0 / (16.0 * PI) * (1.0 + turn * turn), phase(air.anisotropy, turn));
                [[unroll]] for (uint node = 0; node < FAST_NODES; ++node) {
                    vec3 rates = star.rayleigh[node].xyz, depth = own.x * rates + own.y;
                    vec3 source = (phases.x * rates + phases.y) * exp(-toward.x * rates - toward.y) + depth * skylight(rates, overhead, cosine) / TAU;
                    vec3 light = arriving * star.band[node].weights * source * escaping_share(depth) * exp(-path.depths.x * rates - path.depths.y);
                    path.light = Tint(path.light.light + light, path.light.fading + light * star.band[node].rates);
                }
            }
            float stopped = exp(-path.depths.x - path.depths.y) * (own.x + own.y) * escaping_share(own.x + own.y);
            path.t += stopped * 0.5 * (t + next), weight += stopped;
            path.depths += own;
            t = next, altitude = next_altitude;
        }
    }
    path.t = clamp(path.t / max(weight, TINY), span.x, mix(span.x, span.y, 0.999));
    return path;
}
