// Marches the grid of extinction that `extinction.comp` fills. Positions count from the light volume's low corner.

#include <shared>
#include "lib/math.glsl"

uniform sampler3D extinction;
layout(push_constant) uniform Constants { ShadowPass pass; };

// The grey and dust depths between a point and a star.
vec2 depths_toward(vec3 point, vec3 star) {
    vec3 direction = (star - point) / max(distance(point, star), TINY);
    vec2 span = clip_to_box(point, direction, pass.gas_low, pass.gas_high);
    float length_in_gas = max(min(span.y, distance(point, star)) - span.x, 0.0);
    vec3 scale = 1.0 / (pass.gas_high - pass.gas_low);
    float steps = ceil(length_in_gas * length(direction * scale * vec3(textureSize(extinction, 0))));

    vec3 stride = direction * scale * length_in_gas / max(steps, 1.0);
    vec3 first = (point + span.x * direction - pass.gas_low) * scale + 0.5 * stride;
    vec2 sum = vec2(0.0);
    for (float i = 0.0; i < steps; ++i) sum += textureLod(extinction, first + i * stride, 0.0).xy;
    return sum * length_in_gas / max(steps, 1.0);
}

// Whether the way to a star passes through gas that has changed.
bool is_stale_toward(vec3 point, vec3 star) {
    vec2 span = clip_to_box(point, star - point, pass.changed_low, pass.changed_high);
    return span.x <= min(span.y, 1.0);
}

ivec3 own_voxel() { return ivec3(gl_GlobalInvocationID) + ivec3(0, 0, pass.first_slice); }
