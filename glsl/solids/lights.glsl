// The light that reaches a point of a surface, through the gas, the air and the other bodies.
#include "solids/air.glsl"
#include "solids/trace.glsl"

struct IncidentLight {
    vec3 direction;
    // The star's angular radius.
    float blur;
    // On a surface that faces the star, and from the sky on one that faces `up`.
    Tint direct, diffuse;
    vec3 up;
};

// The point is `base + offset`, and `width` across. A surface with a normal is not lit from behind it,
// and its shadow rays start `lift` away from it.
IncidentLight incident_light_at(SolidLight star, vec3 base, vec3 offset, float width, vec3 normal, vec3 lift) {
    vec3 to_star = difference_plus(star.position, base, -offset);
    float distance = max(length(to_star), 1e-18);
    IncidentLight incident = IncidentLight(to_star / distance, min(star.radius / distance, 0.5), NO_TINT, NO_TINT, normal);
    float arriving = star.intensity / (distance * distance) * beam_toward(star.beam, -incident.direction), open = 0.0;
    if (arriving > 0.0 && dot(normal, incident.direction) >= 0.0) {
        Ray ray = Ray(base, offset + lift, incident.direction, width, 0.0, 0.0, 0.0, SOFT_SHADOWS != 0 ? incident.blur : 0.0);
        open = 1.0 - obstruction(ray, distance, star.bit, false).coverage;
    }
    vec2 gas = vec2(0.0), toward = vec2(0.0), overhead = vec2(0.0);
    if (open > 0.0 || AIRS != 0) gas = gas_toward(star, base + offset);
    float cosine = 0.0;
#if AIRS
    for (uint i = 0; i < AIRS; ++i) {
        Air air = airs[i];
        vec4 level = level_at(air, base, offset);
        if (level.w > air.top) continue;
        incident.up = level.xyz, cosine = dot(level.xyz, incident.direction);
        // A star within the air has only a part of it in the way.
        vec2 within = distance * extinction_between(air, level.w, level.w);
        toward += level_in(air, star.position).w < air.top ? within : depths_above(air, level.w, cosine);
        overhead += depths_above(air, level.w, 1.0);
    }
#endif
    [[unroll]] for (uint node = 0; node < FAST_NODES; ++node) {
        vec3 rates = star.band[node].rates, light = arriving * star.band[node].weights;
        if (GAS_SHADOWS != 0) light *= exp(-gas.x - gas.y * rates);
        vec3 direct = open * light * (AIRS != 0 ? exp(-toward.x * star.rayleigh[node].xyz - toward.y) : vec3(1.0));
        vec3 diffuse = AIRS != 0 ? light * skylight(star.rayleigh[node].xyz, overhead, cosine) : vec3(0.0);
        incident.direct = Tint(incident.direct.light + direct, incident.direct.fading + direct * rates);
        incident.diffuse = Tint(incident.diffuse.light + diffuse, incident.diffuse.fading + diffuse * rates);
    }
    return incident;
}

// The share of a star's light in each channel that a surface of this linear sRGB colour gives back.
vec3 reflectance_of(vec4 from_rgb[3], vec3 colour) { return min_of(colour) + transform(from_rgb, vec4(colour - min_of(colour), 0.0)); }
