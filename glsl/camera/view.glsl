// What every pass that follows rays needs.

#include <camera>
#include "camera/lens.glsl"
#include "lib/table.glsl"

FRAME_CONSTANTS ViewBlock { View view; } view_block;
// Read once: lavapipe checks the bounds of every read of a block, and does not hoist them out of loops.
View view = view_block.view;

// Where in the image this sample's ray through a pixel passes.
vec2 sample_place(uvec2 pixel) { return vec2(pixel) + 0.5 + view.shift; }

// The samples of one pixel take their steps at evenly spread places.
float sample_jitter(uvec2 pixel) { return fract(pixel_noise(pixel) + view.jitter_turn) - 0.5; }
