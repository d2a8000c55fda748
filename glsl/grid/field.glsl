// Reads a layer's field: through its page table to a brick, then between the brick's texels.

#include <volume>
#include "grid/bricks.glsl"
#include "grid/interpolation.glsl"
#include "lib/math.glsl"
#include "shape/data_colour.glsl"

layout(std430) readonly buffer Pages { uint pages[]; };
uniform sampler3D bricks;

// `is_exact` filters by hand, for a cell so magnified that the hardware's steps would show.
vec4 fetch(vec3 corner, vec3 texels, bool is_exact) {
    if (!is_exact) {
        // The sum is exact, in this order, wherever in the pool the brick lies.
        precise vec3 position = corner + min(texels, LAST_POSITION) + 0.5;
        return textureLod(bricks, position * view.pool_texel, 0.0);
    }
    vec3 first = min(floor(texels), float(BRICK_TEXELS) - 2.0), x = texels - first;
    ivec3 at = ivec3(corner + first);
#define ROW(Y, Z) mix(texelFetch(bricks, at + ivec3(0, Y, Z), 0), texelFetch(bricks, at + ivec3(1, Y, Z), 0), x.x)
    return mix(mix(ROW(0, 0), ROW(1, 0), x.y), mix(ROW(0, 1), ROW(1, 1), x.y), x.z);
#undef ROW
}

// The values of data are linear between its samples, whatever the shapes' kernel is.
vec4 interpolate(vec3 corner, vec3 cells, bool is_exact, bool is_data) {
    if (INTERPOLATION == LINEAR || is_data) return fetch(corner, snap(cells, is_exact), is_exact);
#if INTERPOLATION != LINEAR
    Taps taps = cubic_taps(cells, is_exact);
    vec4 sum = vec4(0.0);
    for (uint tap = 0; tap < 8; ++tap) {
        bvec3 is_second = bvec3(uvec3(tap) & uvec3(1, 2, 4));
        vec3 weights = mix(taps.first_weight, taps.second_weight, is_second);
        sum += weights.x * weights.y * weights.z * fetch(corner, mix(taps.first, taps.second, is_second), is_exact);
    }
    return sum;
#endif
}

// The mapping and the distance at a point given in bricks. Where there is no brick, the mapping's X
// is FAR and the distance is a lower bound. Data has minus its value for a distance, and a mapping everywhere.
vec4 read_field(Layer layer, vec3 point, bool is_exact) {
    uint shift = PAGE_LEVELS > 0 ? layer.root_shift : 0;
    bool is_data = DATA_FIELDS > 0 && layer.flow.data_fields > 0;
    vec3 given = point;
    if (is_data) point = clamp(point, layer.varying_low, layer.varying_high);
    vec3 inside = clamp(point, vec3(0.0), vec3(layer.root_size << shift) * (1.0 - 2e-7));
    uvec3 brick = integer_in(floor(inside)), root = brick >> shift;
    uint entry = pages[layer.first_entry + root.x + layer.root_size.x * (root.y + layer.root_size.y * root.z)];
    [[unroll]] for (int level = 0; level < PAGE_LEVELS; ++level) {
        if ((entry & ENTRY_IS_PAGE) == 0) continue;
        shift -= PAGE_BITS;
        entry = pages[layer.first_entry + entry - ENTRY_IS_PAGE + entry_in_page(brick, shift)];
    }

    vec4 field;
    if ((entry & ENTRY_IS_BRICK) != 0) {
        field = interpolate(corner_in_pool(entry), (inside - vec3(brick)) * CELLS_PER_BRICK, is_exact, is_data);
        if (DATA_FIELDS > 1) data_colour = field.x / max(-field.w, TINY);
        if (MAPPED == 0) field = vec4(0.0, 0.0, 0.0, field.x);
        if (PAINTED != 0) field.w = min(field.w, layer.reach);
    } else {
        vec3 centre = (vec3(brick >> shift) + 0.5) * float(1u << shift);
        float bricks_clear = float(entry) / CLEARANCE_STEPS_PER_BRICK - distance(inside, centre);
        field = vec4(MAPPED != 0 ? FAR : 0.0, 0.0, 0.0, max(bricks_clear, is_data ? 0.0 : MARGIN_CELLS / CELLS_PER_BRICK) * layer.brick_size);
    }
    // The shape lies in the table's box, so from outside it the two distances are at a right angle at least.
    vec3 beyond = (point - inside) * layer.brick_size;
    float squared = dot(beyond, beyond);
    field.w = squared > 0.0 ? sqrt(squared + field.w * max(field.w, 0.0)) : field.w;
    if (is_data) {
        // Just beyond the box, a step that crosses its face still needs the value there.
        float outside = length(max(abs(given - point) - layer.held_margin, 0.0));
        field = vec4((given - layer.data_origin) * layer.brick_size, outside > layer.longest_step ? outside * layer.brick_size : field.w);
    }
    return field;
}
