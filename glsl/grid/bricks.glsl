// Finds a brick through the entries of a page table. `PageTable` in Rust makes them.

#include <grid>

// Stops short of a brick's last texel, whose neighbour may have no memory behind it.
const float LAST_POSITION = float(BRICK_TEXELS) - 1.0 - 1.0 / 256.0;

// In a page whose entries span `1 << shift` bricks a side.
uint entry_in_page(uvec3 brick, uint shift) {
    uvec3 at = (brick >> shift & (1u << PAGE_BITS) - 1u) << uvec3(0, PAGE_BITS, 2 * PAGE_BITS);
    return at.x + at.y + at.z;
}

// A brick's first texel.
vec3 corner_in_pool(uint entry) { return vec3(ivec3(uvec3(entry) >> uvec3(0, 10, 20) & 1023u)) * float(BRICK_TEXELS); }
