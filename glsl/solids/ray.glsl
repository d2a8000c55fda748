// Rays that are cones, and the bodies that they may meet.
#include <solids>
#include "camera/view.glsl"

TABLE(Body, bodies, FEW_BODIES);
FRAME_CONSTANTS SolidsBlock { SolidsUniforms solids; } solids_block;
// Read once, as `view` is.
SolidsUniforms solids = solids_block.solids;

#define IS_BODY(KIND) (BODY_KINDS == 1 << KIND || (BODY_KINDS & 1 << KIND) != 0 && body.kind == KIND)

// It starts at `base + origin`. The base is some body's pivot, so that near that body no precision is lost.
struct Ray {
    vec3 base, origin, direction;
    // Its radius at the start, and how fast that grows.
    float width, spread;
    // The lens's radius, and one over the distance at which that has shrunk to nothing.
    float aperture, per_focus;
    // For a shadow: the star's angular radius.
    float blur;
};

// The same within a body's frame. Its direction is no unit vector, so `t` still measures the world.
struct LocalRay {
    vec3 origin, heading;
    // The world's distance from the ray's start to this one's.
    float skipped;
    float form_per_world;
};

LocalRay local_ray_of(Ray ray, Body body, float skipped) {
    vec3 heading = transform(body.form_from_pivot, vec4(ray.direction, 0.0));
    vec3 start = difference_plus(ray.base, body.pivot, ray.origin) + skipped * ray.direction;
    return LocalRay(transform(body.form_from_pivot, vec4(start, 1.0)), heading, skipped, length(heading));
}

float radius_at(Ray ray, float t) { return ray.width + ray.spread * t; }

float blurred_radius_at(Ray ray, float t) {
    return length(vec3(radius_at(ray, t), ray.aperture * (1.0 - t * ray.per_focus), ray.blur * t));
}

// Where a ray's cone may touch a ball: empty if x >= y.
vec2 clip_to_ball(Ray ray, vec4 ball) {
    vec3 offset = difference_plus(ball.xyz, ray.base, -ray.origin);
    float along = dot(offset, ray.direction);
    float reach = ball.w + max(blurred_radius_at(ray, max(along - ball.w, 0.0)), blurred_radius_at(ray, abs(along) + ball.w));
    float miss = length(offset - along * ray.direction), half_chord = sqrt(max(reach - miss, 0.0)) * sqrt(reach + miss);
    return vec2(max(along - half_chord, 0.0), along + half_chord);
}

Ray ray_of_pixel(vec2 place) {
    vec3 direction = ray_through(view, place);
    float per_focus = solids.per_focus * dot(direction, view.forward);
    return Ray(vec3(0.0), origin_of(view, direction), direction, 0.0, solids.spread, solids.aperture, per_focus, 0.0);
}

// What a ray meets of one body: how far along it, and what share of what is left of the cone that covers.
struct Hit {
    float t, coverage;
};
const Hit MISS = Hit(FAR, 0.0);

// The share of a star's disc behind an edge that its centre clears by so many of its radii.
float penumbra(float clearance) { return 1.0 - smoothstep(-1.0, 1.0, clearance); }

// A point of a surface, and the statistics of what is too fine to see there.
struct SurfacePoint {
    // In the shape's own frame, for colouring.
    vec3 position, up;
    // These are in the body's frame.
    vec3 normal;
    mat3 slope_covariance;
    // The way from the ray's point to the surface, and on from there to where shadow rays start.
    vec3 correction, lift;
    // On an image, and the share of its width that a pixel spans.
    vec2 place;
    float place_width;
    // The mean, and how it rises with the unseen relief: Heitz and Neyret's aₛ.
    float height, height_slope;
};

// Coloured as a globe is.
SurfacePoint plain_point(vec3 position, vec3 normal, float radius) {
    vec2 place = 0.5 + vec2(atan(position.x, position.z + TINY) / TAU, -atan(position.y, length(position.xz) + TINY) / PI);
    float width = 2.0 * radius / max(TAU * length(position), TINY);
    return SurfacePoint(position, vec3(0.0, 1.0, 0.0), normal, mat3(0.0), vec3(0.0), vec3(0.0), place, width, position.y, 0.0);
}
