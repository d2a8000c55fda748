// Marches the grid of extinction that `lighting/extinction.comp` fills.
#include "lib/math.glsl"

uniform sampler3D extinction;

// The grey and dust depths between a point and a star.
vec2 depths_through(vec3 point, vec3 star, vec3 gas_low, vec3 gas_high) {
    vec3 direction = (star - point) / max(distance(point, star), TINY);
    vec2 span = clip_to_box(point, direction, gas_low, gas_high);
    float length_in_gas = max(min(span.y, distance(point, star)) - span.x, 0.0);
    vec3 scale = 1.0 / (gas_high - gas_low);
    float steps = ceil(length_in_gas * length(direction * scale * vec3(textureSize(extinction, 0))));

    vec3 stride = direction * scale * length_in_gas / max(steps, 1.0);
    vec3 first = (point + span.x * direction - gas_low) * scale + 0.5 * stride;
    vec2 sum = vec2(0.0);
    for (float i = 0.0; i < steps; ++i) sum += textureLod(extinction, first + i * stride, 0.0).xy;
    return sum * length_in_gas / max(steps, 1.0);
}
