// The gas just beside a sample, on the way to a star. A page is too coarse for the bumps of a surface that light
// hardly enters, so the first few cells' length is measured in the layer itself.
//
// The includer defines `SampledLayer`, and `field_at` for a place in the receiver's frame.

#include "lighting/pages.glsl"
#include "medium/gas.glsl"

vec4 field_at(SampledLayer layer, vec3 place);

// Enough to get clear of the pages' blur.
const float NEAR_FIELD_CELLS = 4.0;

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

// `need` runs from 0, where the pages are enough, to 1.
float near_field_length(vec3 place, vec3 direction, float to_source, float need) {
    vec3 heading = transform(receiver.box_from_receiver, vec4(direction, 0.0));
    float to_face = max(line_in_box(in_box(place), heading, vec3(0.0), vec3(1.0)).y, 0.0);
    return need * min(NEAR_FIELD_CELLS * cell_along(direction), min(to_source, to_face));
}

// The integrals of the extinction, and of the squared density times the squared distance from the source. The source is
// `to_source.x` away, and `to_source.y` is its variance.
vec2 near_field(SampledLayer layer, Material material, Site site, vec3 direction, float reach, vec2 to_source) {
    // Steps grow evenly from the size of the finest detail, so that bumps of every size cast shadows.
    float end = clamp(2.0 * site.footprint, reach / 256.0, reach / 10.0), start = 0.0;
    float growth = pow(reach / end, 1.0 / float(NEAR_FIELD_STEPS - 1));
    vec2 sums = vec2(0.0);
    Node near = site.node;
    [[dont_unroll]] for (uint i = 0; i < NEAR_FIELD_STEPS; ++i, start = end, end *= growth) {
        float step = end - start, footprint = max(site.footprint, 0.15 * step) * site.form_per_radius;
        vec4 field = field_at(layer, site.place + end * direction);
        // Beyond a layer's bricks there is no mapping.
        field.xyz = field.x > 1e20 ? near.mapping : field.xyz;
        Node far = erode(material, layer.flow, field, footprint, step * site.form_per_radius);
        Gas gas = gas_between(material, layer.flow, near, far, footprint, site.footprint * site.form_per_radius);
        float radius = to_source.x - start - gas.middle * step;
        sums += step * vec2(gas.extinction, gas.square * (radius * radius + to_source.y));
        near = far;
    }
    return sums;
}
