#version 450
// Turns the sums of `volume/splat_crowd.comp` into the texels of their bricks, and notes which cells have any gas.

#include <volume>
#include "grid/bricks.glsl"

layout(local_size_x = BRICK_TEXELS, local_size_y = BRICK_TEXELS) in;
layout(std430) readonly buffer Sums { uvec4 sums[][BRICK_TEXELS][BRICK_TEXELS][BRICK_TEXELS]; };
layout(std430) readonly buffer Bricks { CrowdBrick crowd_bricks[]; };
layout(std430) writeonly buffer Cards { uint crowd_cards[][CROWD_CARD_WORDS]; };
layout(rgba16f) writeonly uniform image3D crowd_pool;

const float MAX_HALF = 65000.0;

// For each Z and Y, a bit for each node that has gas.
shared uint rows[BRICK_TEXELS][BRICK_TEXELS];

uint cells_of_row(uint y, uint z) {
    uint nodes = y + 1 < BRICK_TEXELS ? rows[z][y] | rows[z][y + 1] | rows[z + 1][y] | rows[z + 1][y + 1] : 0;
    return nodes | nodes >> 1;
}

void main() {
    CrowdBrick brick = crowd_bricks[gl_WorkGroupID.x];
    uint y = gl_LocalInvocationID.x, z = gl_LocalInvocationID.y, row = 0;
    for (uint x = 0; x < BRICK_TEXELS; ++x) {
        uvec4 sum = sums[gl_WorkGroupID.x][z][y][x];
        imageStore(crowd_pool, ivec3(corner_in_pool(brick.place_in_pool)) + ivec3(x, y, z), min(vec4(sum) * brick.stored_per_unit.xxxy, MAX_HALF));
        row |= uint(sum != uvec4(0)) << x;
    }
    rows[z][y] = row;
    barrier();

    if (y % 4 != 0) return;
    uint word = brick.place_in_pool;
    if (z + 1 < BRICK_TEXELS) word = cells_of_row(y, z) | cells_of_row(y + 1, z) << 8 | cells_of_row(y + 2, z) << 16 | cells_of_row(y + 3, z) << 24;
    crowd_cards[brick.slot][2 * z + y / 4] = word;
}
