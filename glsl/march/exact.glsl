// Layers evaluated from their shapes, with no grid.

#include "march/view.glsl"
#include "lib/gas.glsl"
#include "shape/program.glsl"

layout(std430) readonly buffer Objects { ExactLayer objects[]; };
layout(std430) readonly buffer Materials { Material materials[]; };

// The gas between two points of a ray, given the shape's field at each. `reach` is the distance between them.
Gas exact_gas(ExactLayer layer, vec4 near, vec4 far, float footprint, float reach) {
    Material material = materials[layer.material];
    Node ends[2] = Node[](Node(near.xyz, -near.w), Node(far.xyz, -far.w));
#if EROSION
    // A loop keeps one copy of the noise in the shader.
    [[dont_unroll]] for (int i = 0; i < 2; ++i) {
        ends[0] = ends[1];
        ends[1] = erode(material, layer.flow, i == 0 ? near : far, footprint, reach);
    }
#endif
    return gas_between(material, layer.flow, ends[0], ends[1], footprint);
}
