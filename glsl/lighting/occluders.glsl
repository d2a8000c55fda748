// Rays through the clouds' grids of extinction, toward a source.
//
// A ray is measured from where it passes its cloud, in the cloud's radii. `Rays::through` in Rust sets that up.

#include <lighting>
#include "lib/math.glsl"

layout(std430) readonly buffer Occluders { Occluder occluders[]; };
uniform sampler3D extinction;

// The grey extinction, the dust extinction and the rate of recombination, each relative to the cloud's peak.
vec3 read_grid(Occluder cloud, vec3 cells, vec3 texel) {
    // Snapped as a filter would snap it, the sum is exact wherever in the atlas the grid lies.
    precise vec3 position = cloud.corner + round(clamp(cells, vec3(0.5), ceil(cloud.cells) - 0.5) * 256.0) / 256.0;
    return textureLod(extinction, position * texel, 0.0).xyz;
}

// The grey depth, the dust depth and the share of the source's ionising photons that is used up.
vec3 depths_through(Occluder cloud, vec3 point, vec3 direction, float distance, vec3 texel) {
    vec3 origin = transform(cloud.cells_from_ray, vec4(cloud.spread * point, 1.0));
    vec3 heading = transform(cloud.cells_from_ray, vec4(direction, 0.0));
    float to_source = cloud.ahead * distance, step = cloud.stride / length(heading);
    vec2 span = line_in_box(origin, heading, vec3(0.0), cloud.cells);
    span = vec2(max(span.x, -cloud.behind * distance), min(span.y, to_source));

    // Only the last step is cut short, so the sum changes smoothly with the ray.
    vec3 sum = vec3(0.0), entry = origin + span.x * heading;
    for (float t = 0.0; t < span.y - span.x; t += step) {
        float own = min(step, span.y - span.x - t), middle = t + 0.5 * own;
        float radius = (to_source - span.x - middle) * cloud.per_distance;
        sum += read_grid(cloud, entry + middle * heading, texel) * vec3(own, own, own * radius * radius);
    }
    sum *= cloud.rates;
    // A cloud that covers a part of the ray takes away no more than that part of its light.
    float depth = max(sum.x + sum.y, 1e-2);
    if (cloud.coverage < 1.0) sum.xy *= -log(1.0 - cloud.coverage * (1.0 - exp(-depth))) / depth;
    return sum;
}
