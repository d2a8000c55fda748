// From the telescope's channels to red, green and blue.

#include <post>
#include "lib/math.glsl"

FRAME_CONSTANTS GradingBlock { Grading grading; } grading_block;
// Read once, as `view` is.
Grading grading = grading_block.grading;

// Lines lie outside sRGB's gamut, where a channel would be negative. A channel that ought to
// cancel to zero is left with rounding, which goes too.
vec3 rgb_from_channels(vec3 channels) {
    vec4 rows[3] = grading.rgb_from_channels;
    vec3 rgb = min(transform(rows, vec4(channels, 0.0)), FAR);
    vec3 rounding = 1e-5 * transform(vec4[](abs(rows[0]), abs(rows[1]), abs(rows[2])), vec4(channels, 0.0));
    return mix(vec3(0.0), rgb, greaterThan(rgb, rounding));
}
