// The gas just beside a sample, on the way to a star. A page is too coarse for the bumps of a surface that light
// hardly enters, so the first part of the way is measured in the layer itself.
//
// The includer defines `SampledLayer`, and `field_at` for a place in the receiver's frame.

#include "lighting/pages.glsl"
#include "medium/gas.glsl"

TABLE(Material, materials, FEW_MATERIALS);

vec4 field_at(SampledLayer layer, vec3 place);

// Enough to get clear of the pages' blur.
const float NEAR_FIELD_CELLS = 4.0;
// In cells.
const float SHORTEST_STEP = 1.0 / 64.0, LONGEST_FIRST_STEP = 0.25, LONGEST_STEP = 0.7;

// A sample of a layer. Lengths are in the receiver's radii.
struct Site {
    vec3 place;
    Node node;
    // The width of the finest detail that the camera sees here.
    float footprint;
    float form_per_radius;
};

// How far a ray goes in crossing one cell of the pages.
float cell_along(vec3 direction) { return 1.0 / max(length(receiver.cells * transform(receiver.box_from_receiver, vec4(direction, 0.0))), 1e-6); }

// A ray from a sample toward a source, and the gas of the layer that it has met.
struct NearRay {
    vec3 direction;
    float t, end;
    // The next step, and the longest.
    float step, full_step;
    Node node;
};

// It goes no further than the source, the receiver's box, or so many cells.
NearRay near_ray(Site site, vec3 direction, float to_source, float cell, float cells) {
    vec3 heading = transform(receiver.box_from_receiver, vec4(direction, 0.0));
    float to_face = max(line_in_box(in_box(site.place), heading, vec3(0.0), vec3(1.0)).y, 0.0);
    // Steps grow from the size of the finest detail, so that bumps of every size cast shadows.
    float first_step = clamp(2.0 * site.footprint, SHORTEST_STEP * cell, LONGEST_FIRST_STEP * cell);
    return NearRay(direction, 0.0, min(cells * cell, min(to_source, to_face)), first_step, LONGEST_STEP * cell, site.node);
}

// Takes a step. The gas is summed over it, and its middle is a distance along the ray.
Gas advance(inout NearRay ray, SampledLayer layer, Material material, Site site) {
    // A GPU's compiler would keep all that it had worked out from the material in vector registers, to use here again.
    // It cannot tell that this is the same one.
    if (TUNE_GPU != 0) material = materials[layer.material + view.two - 2];
    float step = min(ray.step, ray.end - ray.t), footprint = max(site.footprint, 0.3 * step) * site.form_per_radius;
    vec4 field = field_at(layer, site.place + (ray.t + step) * ray.direction);
    // Beyond a layer's bricks there is no mapping.
    field.xyz = field.x > 1e20 ? vec3(0.0) : field.xyz;
    Node far = erode(material, layer.flow, field, footprint, step * site.form_per_radius);
    // The noise of the step's far end does for a shadow, and spares some registers. A front must meet the sample's own clump.
    Node near = Node(RECOMBINES != 0 && material.recombines != 0 && field.xyz != vec3(0.0) ? ray.node.mapping : far.mapping, ray.node.depth);
    // Octaves that are finer than the step would only make the shadow's one sample less like the step's mean.
    if (RECOMBINES == 0 || material.recombines == 0) footprint = max(footprint, 1.5 * step * site.form_per_radius);
    Gas gas = gas_between(material, layer.flow, near, far, footprint, shadow_edge_footprint(near, far, site.footprint * site.form_per_radius));
    gas.extinction *= step, gas.square *= step, gas.middle = ray.t + gas.middle * step;
    ray.t = step < ray.step ? ray.end : ray.t + step;
    ray.step = min(2.0 * ray.step, ray.full_step), ray.node = far;
    return gas;
}
