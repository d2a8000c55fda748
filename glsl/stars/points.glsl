// The stars in view, and the gas in front of each.

// A place in pixels, the light that it adds to the pixels in all, and a distance.
layout(std430) readonly buffer Points { vec4 points[]; };
// The grey and dust depths.
layout(std430) buffer PointDepths { vec2 point_depths[]; };
