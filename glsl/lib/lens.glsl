// From pixels to rays. `Lens` in Rust is the twin.

#include <shared>

// `pixel` counts from the top left corner of the image.
vec3 ray_through(View view, vec2 pixel) {
    vec2 from_centre = pixel - 0.5 * vec2(view.size);
    return normalize(view.forward + from_centre.x * view.right + from_centre.y * view.down);
}

// From 0 to 1, and as different as can be between neighbours. Multiples of the golden ratio along
// a Hilbert curve give blue noise, with no texture and none of the hatching of a linear formula.
float pixel_noise(uvec2 pixel) {
    uint index = 0;
    [[unroll]] for (int level = 7; level >= 0; --level) {
        uvec2 half_of = pixel >> level & 1u;
        index = index << 2 | 3u * half_of.x ^ half_of.y;
        pixel = half_of.y != 0 ? pixel : half_of.x != 0 ? ~pixel.yx : pixel.yx;
    }
    return float(index * 2654435769u >> 8) * exp2(-24.0);
}

// Shifts each ray's samples by a part of a step, which trades bands for fine grain.
float step_jitter(uvec2 pixel) { return pixel_noise(pixel) - 0.5; }

// The pixel of a thread in a tile, in Morton order, so that any subgroup covers a compact patch.
uvec2 pixel_in_tile(uint thread) {
    uvec2 bits = uvec2(thread, thread >> 1);
    return bits & 1u | bits >> 1 & 2u | bits >> 2 & 4u;
}
