// The gas between a solid and a star.
#include "lighting/occluders.glsl"
#include "solids/ray.glsl"

// The grey and dust depths from a point in view.
vec2 gas_toward(SolidLight star, vec3 position) {
    vec2 depths = vec2(0.0);
#if GAS_SHADOWS
    vec3 offset = (star.position - position) * star.occluder_scale;
    float distance = max(length(offset), 1e-18);
    for (uint i = star.first_occluder; i < star.end_occluder; ++i)
        depths += depths_through(occluders[i], position * star.occluder_scale, offset / distance, distance, solids.gas_texel).xy;
#endif
    return depths;
}
