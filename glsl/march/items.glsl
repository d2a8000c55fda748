// The work list of a tile. `Item` in Rust packs these.

#include "march/view.glsl"

layout(std430) readonly buffer Items { Item items[]; };
layout(std430) readonly buffer Runs { Run runs[]; };
TABLE(Layer, layers, FEW_LAYERS);

const uint PATCHES_PER_SIDE = TILE_PIXELS / PATCH_PIXELS;
const uint PATCHES = PATCHES_PER_SIDE * PATCHES_PER_SIDE;

uvec2 patch_corner(uint tile, uint index) {
    return uvec2(tile & 0xFFFFu, tile >> 16) * TILE_PIXELS +
           uvec2(index % PATCHES_PER_SIDE, index / PATCHES_PER_SIDE) * PATCH_PIXELS;
}

bool has(Item item, uint flag) { return (item.bits & flag) != 0; }
uint slab_of(Item item) { return item.bits >> ITEM_SLAB_SHIFT; }

// The share of one of the layer's steps that a bin of the slab spans.
float steps_per_bin(Item item) { return uintBitsToFloat(127u - (item.bits & ITEM_COARSENESS) << 23); }

float bin_width(Item item) { return has(item, ITEM_IS_SPECK) ? item.step : item.step * steps_per_bin(item); }

// The steps from one fetch of the field to the next.
uint stride_bits(Item item) { return STRIDES != 0 ? item.bits >> ITEM_STRIDE_SHIFT & 3u : 0u; }
uint stride_of(Item item) { return 1u << stride_bits(item); }

uint step_count(Item item) { return max(SLAB_BINS >> (item.bits & ITEM_COARSENESS), 1u); }

// The distance to the item's first node, before jitter. A step longer than the slab starts before it.
float first_node(Item item) {
    return steps_per_bin(item) * float(SLAB_BINS) < 1.0 ? floor(item.start / item.step) * item.step : item.start;
}

uint stride_count(Item item) { return max(step_count(item) >> stride_bits(item), 1u); }

// The same for its first fetch. A slab shorter than a stride still fetches at the stride's own ends, or tiles would differ.
float first_fetch(Item item) {
    return first_node(item) - item.step * float(uint(first_node(item) / item.step + 0.5) & stride_of(item) - 1);
}
