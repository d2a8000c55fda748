// Layers evaluated from their shapes, with no grid.

#include "camera/view.glsl"
#include "medium/gas.glsl"
#include "shape/program.glsl"

layout(std430) readonly buffer Objects { ExactLayer objects[]; };

// The two ends of a step, given the shape's field at each. `reach` is the distance between them.
Node[2] erode_both(Material material, Flow flow, vec4 near, vec4 far, float footprint, float reach) {
    Node ends[2] = Node[](node_of(flow, near), node_of(flow, far));
#if EROSION
    // A loop keeps one copy of the noise in the shader.
    [[dont_unroll]] for (int i = 0; i < 2; ++i) {
        ends[0] = ends[1];
        ends[1] = erode(material, flow, i == 0 ? near : far, footprint, reach);
    }
#endif
    return ends;
}

// The gas at a point. Its edge is blurred over `blur`, a length in the form.
Gas gas_at(Material material, Flow flow, vec4 field, float footprint, float blur) {
    Node node = erode(material, flow, field, footprint, blur);
    if (is_data(flow)) blur = 0.0;
    return gas_between(material, flow, Node(node.mapping, node.depth - 0.5 * blur), Node(node.mapping, node.depth + 0.5 * blur), footprint, 0.0);
}
