// The gas along one step of a ray, from the shape's field at the step's two ends.
//
// Depth is taken to be linear along the step, and whatever depends on it is integrated exactly.
// So a hard edge, or a skin far thinner than the step, leaves no bands.
// The includer declares `view`.

#include <medium>
#include "medium/flow.glsl"
#include "lib/noise.glsl"
#include "lib/expression.glsl"

// A point of a ray inside a layer. Lengths are in the shape's own units.
struct Node {
    vec3 mapping;
    float depth;
};

// Means over a step.
struct Gas {
    float density;
    // The density, as the ramps scale it for emission and for extinction.
    float brightness;
    float extinction;
    // How much of the emission has each of the material's spectra.
    float shares[PALETTE_KEYS];
    // The middle of the part of the step that has gas, from 0 to 1, and the depth there.
    float middle;
    float depth;
};

Gas plain_gas(float density) {
    Gas gas;
    gas.density = gas.brightness = gas.extinction = density;
    [[unroll]] for (int i = 0; i < PALETTE_KEYS; ++i) gas.shares[i] = float(i == 0);
    gas.middle = gas.depth = 0.0;
    return gas;
}

// Erosion spans this many standard deviations of its noise.
const float EROSION_SPAN = 5.0;

// `field` is a mapping and a distance. `reach` is the length of a step.
Node erode(Material material, Flow flow, vec4 field, float footprint, float reach) {
    Node node = Node(field.xyz, -field.w);
#if EROSION
    if (material.erosion > 0.0 && node.depth > -reach) {
        // Only near the eroded boundary does it matter exactly where that is.
        vec2 eaten = node.depth + vec2(-material.settled_depth - reach, reach);
        vec2 matters = EROSION_SPAN * (eaten / material.erosion - 0.5);
        float value = fractal(material.erosion_noise, follow_flow(flow, node.mapping).xyz, footprint, matters).value;
        node.depth -= material.erosion * saturate(0.5 + value / EROSION_SPAN);
    }
#endif
    return node;
}

// The mean of smoothstep(edges.x, edges.y, x) over a range of x. The edges may coincide.
float mean_smoothstep(vec2 edges, vec2 range) {
    vec2 rising = clamp(range, edges.x, edges.y), u = (rising - edges.x) / max(edges.y - edges.x, TINY);
    float squares = dot(u, u), while_rising = squares + u.x * u.y - 0.5 * (u.x + u.y) * squares;
    return (while_rising * (rising.y - rising.x) + max(range.y - max(range.x, edges.y), 0.0)) / (range.y - range.x);
}

// Wide enough to divide by.
vec2 proper_range(float low, float high) { return vec2(low, max(high, low + 1e-6 * abs(low) + 1e-20)); }

// A key holds its position, a brightness and an extinction.
void apply_ramp(vec4 keys[RAMP_KEYS], int count, bool has_palette, vec2 range, inout Gas gas) {
    float brightness = 0.0, extinction = 0.0, passed = 1.0;
    gas.shares[0] = has_palette ? 0.0 : gas.shares[0];
    [[unroll]] for (int i = 0; i < count; ++i) {
        float passed_next = i + 1 < count ? mean_smoothstep(vec2(keys[i].x, keys[i + 1].x), range) : 0.0;
        float share = max(passed - passed_next, 0.0);
        brightness += share * keys[i].y;
        extinction += share * keys[i].z;
        gas.shares[min(i, PALETTE_KEYS - 1)] += has_palette ? share * keys[i].y : 0.0;
        passed = passed_next;
    }
    gas.brightness *= has_palette ? 1.0 : brightness;
    gas.extinction *= extinction;
}

vec2 depths_between(Material material, Node a, Node b, float footprint) {
    // A skin thinner than a pixel would sparkle where it is seen edge on.
    float blur = EROSION != 0 && material.erosion > 0.0 ? 0.5 * footprint : 0.0;
    return vec2(min(a.depth, b.depth) - blur, max(a.depth, b.depth) + blur);
}

bool has_gas_between(Material material, Node a, Node b, float footprint) {
    vec2 depths = depths_between(material, a, b, footprint);
    return depths.y > 0.0 && (DEPTH_KEYS == 0 || depths.x < material.hollow_depth);
}

Gas gas_between(Material material, Flow flow, Node a, Node b, float footprint) {
    if (!has_gas_between(material, a, b, footprint)) return plain_gas(0.0);
    vec2 depths = depths_between(material, a, b, footprint), shown = clamp(depths, 0.0, material.hollow_depth);
    float density = material.density * mean_smoothstep(vec2(0.0, material.softness), proper_range(depths.x, depths.y));

    // All else takes one sample.
    float depth = 0.5 * (shown.x + shown.y), rise = b.depth - a.depth;
    float middle = shown == depths ? 0.5 : saturate((depth - a.depth) * rise / max(rise * rise, TINY));
    vec4 place = follow_flow(flow, mix(a.mapping, b.mapping, middle));
#if NOISE
    if (material.noise.octaves > 0) density *= noise_density(material.noise, place.xyz, footprint);
#endif
#if EXPRESSIONS
    density *= expression_density(material.expression, place.xyz, depth, place.w, view.time);
#endif

    Gas gas = plain_gas(density);
    gas.middle = middle;
    gas.depth = depth;
#if DEPTH_KEYS
    apply_ramp(material.by_depth, DEPTH_KEYS, material.palette_ramp == PALETTE_BY_DEPTH, proper_range(shown.x, depths.y), gas);
#endif
#if ALONG_KEYS
    apply_ramp(material.along, ALONG_KEYS, material.palette_ramp == PALETTE_ALONG, proper_range(place.w, place.w), gas);
#endif
    return gas;
}

// How far there is certainly no gas, in a layer that has none deeper than `hollow_depth`.
float clearance(float distance, float hollow_depth) { return max(distance, -distance - hollow_depth); }
