// The lists that `TileLists` in Rust makes: for each tile of the window, where its list starts. The lists follow.

#include "camera/view.glsl"

layout(std430) readonly buffer TileLists { uint tile_lists[]; };

uint tiles_across() { return (view.window_high.x - view.window_low.x + TILE_PIXELS - 1) / TILE_PIXELS; }

// The first entry and the one after the last.
uvec2 tile_list_of(uvec2 pixel) {
    uvec2 tile = (pixel - view.window_low) / TILE_PIXELS;
    uint list = tile.x + tiles_across() * tile.y;
    return uvec2(tile_lists[list], tile_lists[list + 1]);
}
