// Reads the bricks of merged gas that `volume/splat_crowd.comp` fills.

#include <volume>
#include "lib/transfer.glsl"
#include "grid/bricks.glsl"
#include "grid/interpolation.glsl"

layout(std430) readonly buffer CrowdSheets { CrowdSheet crowd_sheets[]; };
layout(std430) readonly buffer CrowdPages { uint crowd_pages[]; };
// A page's entry is the number of a brick's card. That has a bit for each cell with gas, then the brick's place in the pool.
layout(std430) readonly buffer CrowdCards { uint crowd_cards[][CROWD_CARD_WORDS]; };
uniform sampler3D crowd_pool;

// A sheet's share of the gas at a distance. `Shells::share` in Rust is the twin.
float crowd_share(CrowdSheet sheet, float t) {
    vec2 beyond = saturate((t / sheet.near * vec2(1.0, sqrt(0.5)) - 1.0) / CROWD_BLEND);
    return beyond.x - beyond.y;
}

// The page table's entry for a point given in bricks.
uint crowd_entry(CrowdSheet sheet, vec3 point) {
    uint shift = sheet.root_shift;
    uvec3 brick = integer_in(floor(point)), root = min(brick >> shift, sheet.root_size - 1);
    uint entry = crowd_pages[sheet.first_entry + root.x + sheet.root_size.x * (root.y + sheet.root_size.y * root.z)];
    entry = root == brick >> shift ? entry : 0;
    while ((entry & ENTRY_IS_PAGE) != 0) {
        shift -= PAGE_BITS;
        entry = crowd_pages[sheet.first_entry + entry - ENTRY_IS_PAGE + entry_in_page(brick, shift)];
    }
    return entry;
}

vec3 cells_into_brick(vec3 point) { return min(fract(point) * float(BRICK_TEXELS - 1), LAST_POSITION); }

// Most cells of a crowd are empty, and a card is far likelier than a brick to be in the cache.
bool has_crowd_at(CrowdSheet sheet, vec3 point) {
    uint entry = crowd_entry(sheet, point);
    uvec3 cell = integer_in(floor(cells_into_brick(point)));
    // An empty entry is zero, and so reads some other brick's card for nothing. That costs less than a branch.
    uint word = crowd_cards[entry & ~ENTRY_IS_BRICK][2 * cell.z + cell.y / 4];
    return (entry & ENTRY_IS_BRICK) != 0 && (word >> cell.x + 8 * (cell.y % 4) & 1) != 0;
}

// The light and the extinction, as they are stored.
vec4 read_crowd(CrowdSheet sheet, vec3 point) {
    uint entry = crowd_entry(sheet, point);
    if ((entry & ENTRY_IS_BRICK) == 0) return vec4(0.0);
    // The sum is exact, in this order, wherever in the pool the brick lies.
    precise vec3 position = corner_in_pool(crowd_cards[entry - ENTRY_IS_BRICK][CROWD_CARD_WORDS - 1]) + snap(cells_into_brick(point), false) + 0.5;
    return textureLod(crowd_pool, position * sheet.pool_texel, 0.0);
}

// Per unit of world length. `reddening` is that of the dust in front.
Slab crowd_as_slab(CrowdSheet sheet, vec4 stored, vec3 reddening) {
    vec3 emission = sheet.light_scale * stored.rgb * reddening;
    float extinction = sheet.extinction_scale * stored.a;
    return Slab(emission, emission * sheet.rates, (1.0 - sheet.dust_share) * extinction, sheet.dust_share * extinction);
}
