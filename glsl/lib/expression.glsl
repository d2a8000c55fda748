// The densities that materials give as GLSL.

#include "lib/noise.glsl"

float simplex(vec3 p) { return simplex(p, 0u); }
float cellular(vec3 p) { return cellular(p, 0u); }

float expression_density(uint which, vec3 p, float depth, float along, float time) {
    float density = 1.0;
#include <expressions>
    // Written so that a NaN gives 0.
    return density > 0.0 ? min(density, 1e12) : 0.0;
}
