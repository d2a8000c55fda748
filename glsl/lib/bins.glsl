// The lists that `bin` in Rust makes: for each tile of the window, where its list starts. The lists follow.

#include "march/view.glsl"

layout(std430) readonly buffer Bins { uint bins[]; };

// The first entry and the one after the last.
uvec2 bin_of(uvec2 pixel) {
    uvec2 tile = (pixel - view.window_low) / TILE_PIXELS;
    uint list = tile.x + (view.window_high.x - view.window_low.x + TILE_PIXELS - 1) / TILE_PIXELS * tile.y;
    return uvec2(bins[list], bins[list + 1]);
}
