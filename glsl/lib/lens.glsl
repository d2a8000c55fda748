// From pixels to rays. `Lens` in Rust is the twin.

#include <shared>

// `pixel` counts from the top left corner of the image.
vec3 ray_through(View view, vec2 pixel) {
    vec2 from_centre = pixel - 0.5 * vec2(view.size);
    return normalize(view.forward + from_centre.x * view.right + from_centre.y * view.down);
}

// From 0 to 1, and as different as can be between neighbours (Roberts's R2 sequence).
float pixel_noise(uvec2 pixel) {
    return float(pixel.x * 3242174889u + pixel.y * 2447445414u >> 8) * exp2(-24.0);
}

// Shifts each ray's samples by a part of a step, which trades bands for fine grain.
float step_jitter(uvec2 pixel) { return pixel_noise(pixel) - 0.5; }

// The pixel of a thread in a tile, in Morton order, so that any subgroup covers a compact patch.
uvec2 pixel_in_tile(uint thread) {
    uvec2 bits = uvec2(thread, thread >> 1);
    return bits & 1u | bits >> 1 & 2u | bits >> 2 & 4u;
}
