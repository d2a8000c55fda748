// The work list of a tile. `Segment` in Rust packs these.

#include <volume>
#include "camera/view.glsl"

layout(std430) readonly buffer Segments { Segment segments[]; };
layout(std430) readonly buffer Runs { Run runs[]; };
TABLE(Layer, layers, FEW_LAYERS);

uvec2 unpack_halves(uint word) { return uvec2(word & 0xFFFFu, word >> 16); }

bool has(Segment segment, uint flag) { return (segment.bits & flag) != 0; }
bool is_of_field(Segment segment) { return !has(segment, SEGMENT_IS_IMPOSTOR | SEGMENT_IS_CROWD); }
uint slab_of(Segment segment) { return segment.bits >> SEGMENT_SLAB_SHIFT; }

// The share of one of the layer's steps that a bin of the slab spans.
float steps_per_bin(Segment segment) { return uintBitsToFloat(127u - (segment.bits & SEGMENT_COARSENESS) << 23); }

float bin_width(Segment segment) { return has(segment, SEGMENT_IS_IMPOSTOR) ? segment.step : segment.step * steps_per_bin(segment); }

// How much of a span of distances lies in the segment's slab.
float length_in_slab(Segment segment, vec2 span) {
    return max(min(span.y, segment.start + float(SLAB_BINS) * bin_width(segment)) - max(span.x, segment.start), 0.0);
}

// The steps from one fetch of the field to the next.
uint stride_bits(Segment segment) { return segment.bits >> SEGMENT_STRIDE_SHIFT & 3u; }
uint stride_of(Segment segment) { return 1u << stride_bits(segment); }

uint step_count(Segment segment) { return max(SLAB_BINS >> (segment.bits & SEGMENT_COARSENESS), 1u); }

// The distance to the segment's first node, before jitter. A step longer than the slab starts before it.
float first_node(Segment segment) {
    return steps_per_bin(segment) * float(SLAB_BINS) < 1.0 ? floor(segment.start / segment.step) * segment.step : segment.start;
}

// How many steps lie before it.
uint first_number(Segment segment) { return integer_in(first_node(segment) / segment.step); }

uint stride_count(Segment segment) { return max(step_count(segment) >> stride_bits(segment), 1u); }

// The same for its first fetch. A slab shorter than a stride still fetches at the stride's own ends, or tiles would differ.
// A step's one sample counts as the far end of a stride.
float first_fetch(Segment segment) {
    float steps_back = has(segment, SEGMENT_SAMPLES_POINTS) ? 0.5 : float(first_number(segment) & stride_of(segment) - 1);
    return first_node(segment) - segment.step * steps_back;
}
