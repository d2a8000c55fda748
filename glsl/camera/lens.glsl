// From pixels to rays. `Lens` in Rust is the twin.

#include <camera>
#include "lib/math.glsl"

// `pixel` counts from the top left corner of the image.
vec3 ray_through(View view, vec2 pixel) {
    vec2 angles = (pixel - view.centre) * view.pixel_angle;
    mat3 axes = mat3(view.right, view.down, view.forward);
    if (LENS == LENS_FLAT) return normalize(axes * vec3(angles, 1.0));
    if (LENS == LENS_PANORAMA) return normalize(axes * vec3(sin(angles.x) * cos(angles.y), sin(angles.y), cos(angles.x) * cos(angles.y)));
    float angle = max(length(angles), 1e-12);
    vec3 beam = axes * vec3(angles * sin(angle) / angle, cos(angle));
    float along = dot(view.projector, beam), to_dome = sqrt(along * along + 1.0 - dot(view.projector, view.projector)) - along;
    return normalize(view.projector + to_dome * beam - view.viewer);
}

// Only the rays of a stereo panorama start anywhere but at the camera.
vec3 origin_of(View view, vec3 ray) { return LENS == LENS_PANORAMA ? view.eye * cross(ray, -view.down) : vec3(0.0); }

// For any lens, and a ray in front of it. `Lens::pixel_of` in Rust is the twin.
vec2 unclamped_pixel_of(View view, vec3 ray) {
    if (LENS == LENS_FISHEYE) {
        float along = dot(view.viewer, ray);
        ray = view.viewer + ray * (sqrt(along * along + 1.0 - dot(view.viewer, view.viewer)) - along) - view.projector;
    }
    vec3 local = ray * mat3(view.right, view.down, view.forward);
    float across = max(length(LENS == LENS_FISHEYE ? local.xy : local.xz), 1e-12);
    vec2 angles = LENS == LENS_FLAT ? local.xy / local.z
                : LENS == LENS_FISHEYE ? local.xy * atan(across, local.z) / across
                : vec2(atan(local.x, local.z + TINY), atan(local.y, across));
    return angles / view.pixel_angle + view.centre;
}

// For a flat lens or a panorama. It lies outside the image for a direction that is not in view.
vec2 pixel_of(View view, vec3 ray) {
    if (LENS == LENS_FLAT) return dot(ray, view.forward) > 0.1 ? unclamped_pixel_of(view, ray) : vec2(-1.0);
    return clamp(unclamped_pixel_of(view, ray), vec2(0.0), vec2(view.size) - 0.5);
}

// How a ray turns from a pixel to the next, across and down.
mat2x3 ray_derivatives(View view, vec2 pixel) {
    // A step wide enough for the rounding, and narrow enough for the curvature.
    vec2 step = vec2(0.01 / view.pixel_angle, 0.0);
    return mat2x3(ray_through(view, pixel + step) - ray_through(view, pixel - step),
                  ray_through(view, pixel + step.yx) - ray_through(view, pixel - step.yx)) / (2.0 * step.x);
}

// The way from one place in the image to another, which in a panorama may cross the seam.
vec2 way_between(View view, vec2 from, vec2 to) {
    float width = float(view.size.x);
    return to - from - vec2(LENS == LENS_PANORAMA ? width * round((to.x - from.x) / width) : 0.0, 0.0);
}

bool is_in_window(View view, uvec2 pixel) { return all(lessThan(pixel - view.window_low, view.window_high - view.window_low)); }

// A dome master's corners are black.
bool is_in_picture(View view, uvec2 pixel) {
    return LENS != LENS_FISHEYE || length(2.0 * vec2(pixel) + 1.0 - vec2(view.size)) <= float(view.size.y);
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

// The pixel of a thread in a patch, in Morton order, so that any subgroup covers a compact patch.
uvec2 pixel_in_patch(uint thread) {
    uvec2 bits = uvec2(thread, thread >> 1);
    return bits & 1u | bits >> 1 & 2u | bits >> 2 & 4u;
}

// The first pixel of one of a tile's patches.
uvec2 patch_corner(uvec2 tile, uint index) {
    const uint ACROSS = TILE_PIXELS / PATCH_PIXELS;
    return tile * TILE_PIXELS + uvec2(index % ACROSS, index / ACROSS) * PATCH_PIXELS;
}
