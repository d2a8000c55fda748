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
    // The density's square, in gas that recombines.
    float square;
    // The one or the other, as the ramps scale it for emission and for extinction.
    float brightness;
    float extinction;
    // How much of the emission has each of the material's spectra.
    float shares[PALETTE_KEYS];
    // The middle of the part of the step that has gas, from 0 to 1.
    float middle;
};

Gas plain_gas(float density) {
    Gas gas;
    gas.density = gas.brightness = gas.extinction = density;
    [[unroll]] for (int i = 0; i < PALETTE_KEYS; ++i) gas.shares[i] = float(i == 0);
    gas.middle = gas.square = 0.0;
    return gas;
}

// Erosion spans this many standard deviations of its noise.
const float EROSION_SPAN = 5.0;

// `field` is a mapping and a distance.
Node node_of(Flow flow, vec4 field) {
    if (is_data(flow)) return Node(field.xyz, max(-field.w, 0.0));
    return Node(field.xyz, WIDENING != 0 ? field.w * flow.depth_scale + flow.depth_offset : -field.w);
}

// `reach` is the length of a step.
Node erode(Material material, Flow flow, vec4 field, float footprint, float reach) {
    Node node = node_of(flow, field);
#if EROSION
#ifdef LIT
    // The boundary's blur reaches out too, and starlight would show a shell where it lay before it was eroded.
    if (LIT != 0 || IONISED != 0) reach += 0.5 * footprint;
#endif
    if (material.erosion > 0.0 && node.depth > (is_data(flow) ? 0.0 : -reach)) {
        // Only near the eroded boundary does it matter exactly where that is.
        vec2 eaten = node.depth + vec2(is_data(flow) ? -FAR : -material.settled_depth - reach, reach);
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

// The same of its square, by Gauss's rule of three points.
float mean_squared_smoothstep(vec2 edges, vec2 range) {
    vec2 rising = clamp(range, edges.x, edges.y), ends = (rising - edges.x) / max(edges.y - edges.x, TINY);
    vec3 values = smoothstep(0.0, 1.0, mix(ends.xxx, ends.yyy, vec3(0.1127017, 0.5, 0.8872983)));
    float while_rising = dot(values * values, vec3(5.0, 8.0, 5.0) / 18.0);
    return (while_rising * (rising.y - rising.x) + max(range.y - max(range.x, edges.y), 0.0)) / (range.y - range.x);
}

// The mean of max(x, 0) over a range of x, and that of its square.
vec2 moments_of_values(vec2 range) {
    vec2 values = max(range, 0.0);
    float share = range.x < 0.0 ? values.y / (range.y - range.x) : 1.0;
    return share * vec2(0.5 * (values.x + values.y), (dot(values, values) + values.x * values.y) / 3.0);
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

vec2 depths_between(Material material, Flow flow, Node a, Node b, float footprint) {
    // A skin thinner than a pixel would sparkle where it is seen edge on.
    float blur = EROSION != 0 && material.erosion > 0.0 && !is_data(flow) ? 0.5 * footprint * (WIDENING != 0 ? -flow.depth_scale : 1.0) : 0.0;
    return vec2(min(a.depth, b.depth) - blur, max(a.depth, b.depth) + blur);
}

bool has_gas_between(Material material, Flow flow, Node a, Node b, float footprint) {
    vec2 depths = depths_between(material, flow, a, b, footprint);
    return depths.y > 0.0 && (DEPTH_KEYS == 0 || depths.x < material.hollow_depth);
}

// Noise is averaged over `footprint`, and an eroded boundary over `edge_footprint`.
Gas gas_between(Material material, Flow flow, Node a, Node b, float footprint, float edge_footprint) {
    if (!has_gas_between(material, flow, a, b, edge_footprint)) return plain_gas(0.0);
    vec2 depths = depths_between(material, flow, a, b, edge_footprint), shown = clamp(depths, 0.0, material.hollow_depth);
    vec2 edges = vec2(0.0, WIDENING != 0 ? flow.softness : material.softness), range = proper_range(depths.x, depths.y);
    // The density and its square.
    vec2 moments = material.density * vec2(mean_smoothstep(edges, range), material.density * mean_squared_smoothstep(edges, range));
    if (is_data(flow)) moments = material.density * vec2(1.0, material.density) * moments_of_values(range);
    moments *= flow.share;

    // All else takes one sample.
    float depth = 0.5 * (shown.x + shown.y), rise = b.depth - a.depth;
    float middle = shown == depths ? 0.5 : saturate((depth - a.depth) * rise / max(rise * rise, TINY));
    vec4 place = follow_flow(flow, mix(a.mapping, b.mapping, middle));
#if NOISE
    if (material.noise.octaves > 0) moments *= noise_density(material.noise, place.xyz, footprint);
#endif
#if EXPRESSIONS
    float factor = expression_density(material.expression, place.xyz, depth, place.w, view.time);
    moments *= vec2(factor, factor * factor);
#endif

    Gas gas = plain_gas(moments.x);
    gas.middle = middle;
    if (RECOMBINES != 0 && material.recombines != 0) gas.brightness = gas.square = moments.y;
#if DEPTH_KEYS
    apply_ramp(material.by_depth, DEPTH_KEYS, material.palette_ramp == PALETTE_BY_DEPTH, proper_range(shown.x, depths.y), gas);
#endif
#if ALONG_KEYS
    apply_ramp(material.along, ALONG_KEYS, material.palette_ramp == PALETTE_ALONG, proper_range(place.w, place.w), gas);
#endif
    return gas;
}

Gas gas_between(Material material, Flow flow, Node a, Node b, float footprint) { return gas_between(material, flow, a, b, footprint, footprint); }

// The edge's footprint for a step of a shadow ray. The step averages over its own range of depths, and the two
// blurs add as their squares do. Otherwise a shadow would grow with the length of its steps.
float shadow_edge_footprint(Node a, Node b, float footprint) { return length(vec2(a.depth - b.depth, footprint)) - abs(a.depth - b.depth); }

// Gas that recombines shines where the share of the photons that is used up, which spans `used`, is under 1.
void apply_ionisation(Material material, vec2 used, inout Gas gas) {
    // A front that a ray runs along would have a jagged edge.
    used = proper_range(0.99 * min(used.x, used.y), 1.01 * max(used.x, used.y));
    gas.brightness *= saturate((1.0 - used.x) / (used.y - used.x));
#if IONISATION_KEYS
    used = min(used, 1.0);
    apply_ramp(material.by_ionisation, IONISATION_KEYS, material.palette_ramp == PALETTE_BY_IONISATION, proper_range(used.x, used.y), gas);
#endif
}

// How far there is certainly no gas, in a layer that has none deeper than `hollow_depth`.
float clearance(float distance, float hollow_depth) { return max(distance, -distance - hollow_depth); }
