// What the passes of the light volume share. Positions count from the light volume's low corner.

#include <shared>
#include "light/extinction.glsl"

PASS_CONSTANTS { ShadowPass pass; };

vec2 depths_toward(vec3 point, vec3 star) { return depths_through(point, star, pass.gas_low, pass.gas_high); }

// Whether the way to a star passes through gas that has changed.
bool is_stale_toward(vec3 point, vec3 star) {
    vec2 span = clip_to_box(point, star - point, pass.changed_low, pass.changed_high);
    return span.x <= min(span.y, 1.0);
}

ivec3 own_voxel() { return ivec3(gl_GlobalInvocationID) + ivec3(0, 0, pass.first_slice); }
