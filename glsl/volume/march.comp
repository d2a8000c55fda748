#version 450
#extension GL_EXT_control_flow_attributes : require
// Marches the grid. A workgroup is one patch of pixels, and works through its tile's segments
// from front to back. The layers of one slab add their gas to the same few bins before any
// light passes through them, so however many overlap, they are integrated together.
//
// With STAR_RAYS, a thread follows the ray to one of the patch's stars, and keeps only the depths.

#include "volume/segments.glsl"
#include "grid/field.glsl"
#include "camera/counters.glsl"
#include "stars/points.glsl"
#define SampledLayer Layer
#include "volume/shade.glsl"
#include "lib/show.glsl"
#include "volume/impostors.glsl"
#include "volume/crowd.glsl"
#include "camera/rays.glsl"
#include "solids/interval.glsl"

layout(local_size_x = PATCH_PIXELS * PATCH_PIXELS) in;
layout(std430) readonly buffer Jobs { TileJob jobs[]; };
layout(std430) readonly buffer Masks { uint masks[]; };
layout(std430) readonly buffer Strides { uint needed_strides[]; };
PASS_CONSTANTS { uvec2 has_ends; };

vec2 interval = vec2(0.0, FAR);

// Each bin's emission, and its grey and dust depths. Never indexed by a variable, so that they stay in registers.
vec3 bins[SLAB_BINS];
// Summed over the whole slab: the emission, and its fading.
vec3 slab_light;
#if TUNE_GPU && (LIT || IONISED)
// Rays toward the stars need so many registers that some sums must make room.
shared vec2 depths_of_threads[SLAB_BINS][PATCH_PIXELS * PATCH_PIXELS];
shared vec4 sums_of_threads[PATCH_PIXELS * PATCH_PIXELS];
#define DEPTHS(BIN) depths_of_threads[BIN][gl_LocalInvocationIndex]
#define SLAB_FADING sums_of_threads[gl_LocalInvocationIndex].rgb
#define DEPTH_BEFORE sums_of_threads[gl_LocalInvocationIndex].a
#else
vec2 depths_of_bins[SLAB_BINS];
vec3 slab_fading;
// The depth before the slab, and this layer's in it so far.
float depth_in_front;
#define DEPTHS(BIN) depths_of_bins[BIN]
#define SLAB_FADING slab_fading
#define DEPTH_BEFORE depth_in_front
#endif
RayState light;
uint fetch_count = 0;

// For a preview: the sum of each bit of light over its distance.
layout(r32f) uniform image2D nearness_so_far;
float nearness = 0.0, slab_distance = FAR;

// For the grain filter: the light and the optical depth that came from samples too sparse to be sure of.
layout(rgba32f) uniform image2D grain_so_far;
vec2 grain = vec2(0.0);
// Samples come into doubt as their spacing grows between these widths of the finest detail.
const vec2 SPARSE = vec2(1.5, 7.5);

void deposit(Slab slab, uint step, uint coarseness) {
    [[unroll]] for (uint bin = 0; bin < SLAB_BINS; ++bin) {
        float is_covered = float(bin >> coarseness == step);
        bins[bin] += is_covered * slab.emission;
        DEPTHS(bin) += is_covered * vec2(slab.grey, slab.dust);
    }
    slab_light += slab.emission, SLAB_FADING += slab.fading;
}

// The order of the gas makes no difference to a star, so its ray needs no bins.
void dim_star(Slab slab, float share) { light.grey += share * slab.grey, light.dust += share * slab.dust; }

void clear_slab() {
    [[unroll]] for (uint bin = 0; bin < SLAB_BINS; ++bin) bins[bin] = vec3(0.0), DEPTHS(bin) = vec2(0.0);
    slab_light = SLAB_FADING = vec3(0.0);
    layers_in_slab = 0.0;
}

void finish_slab() {
    vec3 radiance_before = light.radiance;
    Channels transmittance = Channels(exp(-light.grey)), rates = mean_rates(slab_light, SLAB_FADING);
    [[unroll]] for (uint bin = 0; bin < SLAB_BINS && SHOW == SHOW_PICTURE; ++bin)
        pass_through(light, transmittance, rates, bins[bin], DEPTHS(bin).x, DEPTHS(bin).y);
    if (NEARNESS != 0) nearness += dot(light.radiance - radiance_before, vec3(1.0)) / slab_distance;
    clear_slab();
}

vec4 field_at(Layer layer, vec3 place) {
    return read_field(layer, transform(layer.bricks_from_view, vec4(receiver.centre + receiver.radius * place, 1.0)), false);
}

// One segment's ray, in its layer's terms.
struct LayerRay {
    vec3 ray;
    vec3 origin, heading;
    float form_per_world;
    // The nodes lie at `base` plus whole steps, but for the two ends. Those are shared with the
    // neighbouring slabs, whatever step these take.
    float base, start, end;
    // Where it may have gas: within the interval, and within the box of any data.
    vec2 kept;
};

// The starlight last worked out for this layer in this slab, and for which pair of steps.
Starlight last_starlight;
uint last_lit_pair;
// See `ionise`.
float used_before;

// In the form. A star's ray has no neighbours to share with, so it would twinkle in noise that its steps cannot resolve.
float footprint_at(Segment segment, Material material, Flow flow, LayerRay local, float t) {
    float width = max(t * view.blur_angle, STAR_RAYS != 0 && material.erosion == 0.0 ? 0.25 * segment.step : 0.0);
    return noise_footprint(material, flow, width * local.form_per_world, local.form_per_world);
}

// Returns whether there was gas between two nodes.
bool take_step(Segment segment, Layer layer, Material material, Palette palette, LayerRay local, Node near, Node far, vec2 span, uint index) {
#if INTERVALS || DATA_FIELDS
    // A step that a depth layer or a face cuts keeps the part on this side of it.
    vec2 kept = DATA_FIELDS > 0 ? clamp(span, local.kept.x, local.kept.y) : clamp(span, interval.x, interval.y), shares = (kept - span.x) / max(span.y - span.x, TINY);
    if (kept.x == kept.y) return false;
    Node change = Node(far.mapping - near.mapping, far.depth - near.depth);
    far = Node(near.mapping + shares.y * change.mapping, near.depth + shares.y * change.depth);
    near = Node(near.mapping + shares.x * change.mapping, near.depth + shares.x * change.depth);
    span = kept;
#endif
    float footprint = footprint_at(segment, material, layer.flow, local, span.y), step = span.y - span.x;
    if (!has_gas_between(material, layer.flow, near, far, footprint)) {
        used_before = -1.0;
        return false;
    }
    Gas gas = gas_between(material, layer.flow, near, far, footprint);
#if STAR_RAYS
    dim_star(shade(material, palette, gas, NO_STARLIGHT), length_in_slab(segment, min(span, interval.y)));
    return false;
#endif
    Step taken = Step(near, far, in_receiver(origin_of(view, local.ray) + span.x * local.ray), local.ray, step, footprint, local.form_per_world);
    ionise(layer, material, taken, gas, used_before);
    Starlight starlight = NO_STARLIGHT;
#if LIT
    if (is_lit(material, gas)) {
        // In thin gas, starlight changes little over two short steps, so they share that of the node between them.
        bool is_shared = 16.0 * segment.step < receiver.radius && peak_extinction(material) * max(receiver.cell_side, segment.step) < OPAQUE_CELL;
        uint number = first_number(segment) + index;
        Site site = site_on(taken, is_shared ? float(number % 2 == 0) : lit_share(material, gas, taken));
        if (!is_shared || number / 2 != last_lit_pair)
            last_starlight = starlight_at(layer, material, site, local.ray, light.dust, DEPTH_BEFORE, is_shared ? 2.0 * step : step);
        last_lit_pair = number / 2;
        starlight = last_starlight;
    }
#endif
    float depth = gas.extinction * step * visible_depth(vec2(material.grey, material.dust)), per_bin = step * steps_per_bin(segment);
    DEPTH_BEFORE += depth;
    Slab slab = scaled(shade(material, palette, gas, starlight), per_bin);
    slab.emission *= layer.flow.light_share, slab.fading *= layer.flow.light_share;
    deposit(slab, index, segment.bits & SEGMENT_COARSENESS);
#if GRAIN
    float sparseness = step * view.step_share * local.form_per_world / max(footprint, material.detail);
    float doubt = material.roughness * saturate((sparseness - SPARSE.x) / (SPARSE.y - SPARSE.x));
    grain += doubt * min(float(SLAB_BINS), 1.0 / steps_per_bin(segment)) * vec2(dot(slab.emission, vec3(1.0)), slab.grey + slab.dust);
#endif
    note_gas(light, gas.density * min(float(SLAB_BINS) * per_bin, step), local.origin + span.y * local.heading,
             CELLS_PER_BRICK, follow_flow(layer.flow, far.mapping).xyz * material.pattern_scale);
    return gas.density > 0.0;
}

float node_distance(Segment segment, LayerRay local, uint index) {
    // Two steps must agree on the node that they share, however the compiler treats each.
    precise float within = local.base + float(index) * segment.step;
    return index == 0 ? local.start : index == step_count(segment) ? local.end : within;
}

// Each end's colour counts by its value.
float colour_between(vec2 colours, vec2 values, float share) {
    vec2 weights = abs(values) * vec2(1.0 - saturate(share), saturate(share));
    return dot(colours, weights) / max(weights.x + weights.y, TINY);
}

// Within a cell the field is as good as linear, so it is fetched once a stride of several steps.
// `strides` has a bit for each that may have gas.
void march_layer(Segment segment, Layer layer, Material material, LayerRay local, uint strides, float jitter) {
    Palette palette = palette_behind(material, light.dust);
    uint steps = step_count(segment), stride = stride_of(segment);
    local.base = first_node(segment) + jitter * segment.step;
    local.start = first_node(segment) > 0.0 ? local.base : 0.0;
    local.end = local.base + segment.step * (float(steps) + (has(segment, SEGMENT_ENDS_COARSER) ? jitter : 0.0));

    float anchor = first_fetch(segment) + jitter * segment.step;
    float stride_length = segment.step * float(stride), per_stride = 1.0 / stride_length;
    float reach = segment.step * local.form_per_world;
    bool is_exact = NEARNESS == 0 && has(segment, SEGMENT_IS_MAGNIFIED);

    last_lit_pair = ~0u;
    used_before = -1.0;
    DEPTH_BEFORE = visible_depth(vec2(light.grey, light.dust));
    vec4 near = vec4(0.0);
    vec2 colours = vec2(0.0);
    Node before = Node(vec3(0.0), 0.0);
    bool has_before = false, has_gas = false;
    bool samples_points = has(segment, SEGMENT_SAMPLES_POINTS);
    for (uint ends = strides << 1 | (samples_points ? 0 : strides); ends != 0; ends &= ends - 1) {
        uint fetched = findLSB(ends);
        float t_far = anchor + float(fetched) * stride_length;
        vec4 far = read_field(layer, local.origin + t_far * local.heading, is_exact);
        if (is_data(layer.flow)) far.w = min(far.w, 0.0);
        if (DATA_FIELDS > 1) colours = vec2(colours.y, data_colour);
        ++fetch_count;
        note_sample(light, -far.w * CELLS_PER_BRICK / layer.brick_size);

        if (samples_points) near = far, before = node_of(layer.flow, far), has_before = true;
        bool may_have_gas = (strides << 1 >> fetched & 1) != 0 && min(near.w, far.w) < (EROSION != 0 && !is_data(layer.flow) ? reach : 0.0);
        if (may_have_gas) {
            // A fixed step can be longer than the margin, and end where there is no mapping.
            vec4 from = vec4(near.x > 1e20 ? far.xyz : near.xyz, near.w);
            vec4 change = vec4(far.x > 1e20 ? near.xyz : far.xyz, far.w) - from;
            uint first = (fetched - 1) * stride, last = min(first + stride, steps);
#define FIELD_AT(T) (from + change * (1.0 + ((T) - t_far) * per_stride))
            // Only an eroded node is dear enough to be carried over, or to need a turn of the loop.
            if (EROSION == 0) before = erode(material, layer.flow, FIELD_AT(node_distance(segment, local, first)), 0.0, 0.0);
            for (uint index = first + uint(EROSION == 0 || has_before); index <= last; ++index) {
                vec2 span = vec2(node_distance(segment, local, index - 1), node_distance(segment, local, index));
                Node node = erode(material, layer.flow, FIELD_AT(span.y), footprint_at(segment, material, layer.flow, local, span.y), reach);
                if (DATA_FIELDS > 1) data_colour = colour_between(colours, vec2(near.w, far.w), 1.0 + (0.5 * (span.x + span.y) - t_far) * per_stride);
                if (EROSION == 0 || index > first)
                    has_gas = take_step(segment, layer, material, palette, local, before, node, span, index - 1) || has_gas;
                before = node;
            }
        }
        has_before = may_have_gas;
        used_before = may_have_gas ? used_before : -1.0;
        near = far;
    }
    note_layer(light, has_gas);
}

void take_impostor(Segment segment, vec2 place) {
    Impostor impostor = impostors[segment.layer];
    Slab slab = impostor_as_slab(impostor, place, light.dust);
    if (STAR_RAYS != 0) dim_star(slab, saturate(0.5 + 0.5 * (interval.y - impostor.distance) / impostor.radius));
    else deposit(slab, segment.bits & SEGMENT_COARSENESS, 0);
}

// A sheet's samples lie on a lattice of their own, which suits its cells. Each goes to the bin that it lies in.
void march_crowd(Segment segment, vec3 ray, float jitter) {
    CrowdSheet sheet = crowd_sheets[segment.layer];
    vec3 origin = sheet.camera + sheet.bricks_per_world * origin_of(view, ray), heading = sheet.bricks_per_world * ray;
    vec3 reddening = SPECTRAL != 0 ? exp(-light.dust * sheet.rates) : vec3(1.0);
    vec2 span = clamp(segment.start + vec2(0.0, float(SLAB_BINS) * bin_width(segment)), interval.x, interval.y);
    vec2 numbers = ceil(span / sheet.step - jitter);
    for (float first = numbers.x + jitter; first < numbers.y + jitter - 0.5; first += 32.0) {
        // Rays meet gas at different samples. With those found first, no ray waits while another shades one.
        uint found = 0, count = integer_in(min(numbers.y + jitter - first, 32.0));
        for (uint i = 0; i < count; ++i) found |= uint(has_crowd_at(sheet, origin + (first + float(int(i))) * sheet.step * heading)) << i;
        for (; found != 0; found &= found - 1) {
            float t = (first + float(findLSB(found))) * sheet.step;
            Slab slab = crowd_as_slab(sheet, crowd_share(sheet, t) * sheet.step * read_crowd(sheet, origin + t * heading), reddening);
            ++fetch_count;
            if (STAR_RAYS != 0) dim_star(slab, saturate((interval.y - t) / sheet.step));
            else deposit(slab, integer_in(clamp(floor((t - segment.start) / bin_width(segment)), 0.0, float(SLAB_BINS - 1))), 0);
        }
    }
}

bool is_in_interval(Segment segment) {
    if (has(segment, SEGMENT_IS_IMPOSTOR)) return impostors[segment.layer].distance >= interval.x && impostors[segment.layer].distance < interval.y;
    return first_node(segment) - segment.step < interval.y && first_node(segment) + segment.step * float(step_count(segment) + 1) > interval.x;
}

// Which segments of a run a ray takes.
uint mask_of(uint run, uint patch_index, uint quarter) {
    uint first = 4 * (run * PATCHES_PER_TILE + patch_index);
    // A GPU's workgroup takes the same ones throughout, so that each layer and material can lie in scalar registers.
    return TUNE_GPU != 0 ? masks[first] | masks[first + 1] | masks[first + 2] | masks[first + 3] : masks[first + quarter];
}

// A ray's place in its tile's list.
struct Cursor {
    uint run, mask;
    // The segment that it has come to.
    uint number;
    Segment segment;
};

// On a GPU, a segment that only some rays skipped would move the loop's state into vector registers.
bool is_skipped(Segment segment) {
    return STAR_RAYS != 0 && has(segment, SEGMENT_IS_CLEAR) || TUNE_GPU == 0 && INTERVALS != 0 && !is_in_interval(segment);
}

// Returns whether the ray has another segment to take.
bool advance(inout Cursor at, TileJob job, uint patch_index, uint quarter) {
    do {
        while (at.mask == 0 && at.run < job.run_count) at.mask = mask_of(job.first_run + at.run++, patch_index, quarter);
        if (at.mask == 0) return false;
        at.number = (at.run - 1) * RUN_SEGMENTS + findLSB(at.mask);
        at.mask &= at.mask - 1;
        at.segment = segments[job.first_segment + at.number];
    } while (is_skipped(at.segment));
    return true;
}

bool reaches(Segment segment) { return !is_opaque(light, view.least_rate) && (STAR_RAYS == 0 || segment.start <= interval.y); }

// Every number that a CPU reads is a gather, so it reads only the noises that the material has.
Material material_of(Layer layer) {
    Material material = materials[layer.material];
#if TUNE_GPU == 0
    Noise none;
    none.octaves = 0;
    material.noise = material.erosion_noise = none;
    if (NOISE != 0 && materials[layer.material].noise.octaves > 0) material.noise = materials[layer.material].noise;
    if (EROSION != 0 && material.erosion > 0.0) material.erosion_noise = materials[layer.material].erosion_noise;
#endif
    return material;
}

vec2 kept_of(Layer layer, LayerRay local) {
    if (!is_data(layer.flow)) return interval;
    vec2 span = line_in_box(local.origin, local.heading, layer.varying_low - layer.held_margin, layer.varying_high + layer.held_margin);
    float start = max(span.x, interval.x);
    return vec2(start, max(min(span.y, interval.y), start));
}

void march(TileJob job, uint patch_index, vec2 place, uint quarter, float jitter) {
    clear_slab();
    uint slab = ~0u;
    LayerRay local;
    local.ray = ray_through(view, place);
    Cursor at = Cursor(0, 0, 0, Segment(0.0, 0.0, 0, 0));
    // The cursor moves whether or not a ray has ended, so that a GPU can keep it in scalar registers.
    bool has_more = advance(at, job, patch_index, quarter);
    while (has_more && reaches(at.segment)) {
        uint layer_number = is_of_field(at.segment) ? at.segment.layer : 0;
        Layer layer = layers[layer_number];
        Material material = material_of(layer);
        if (TUNE_GPU != 0 || material.albedo + material.fluorescence > 0.0 || material.recombines != 0) choose_receiver(layer.receiver);
        local.origin = transform(layer.bricks_from_view, vec4(origin_of(view, local.ray), 1.0));
        local.heading = transform(layer.bricks_from_view, vec4(local.ray, 0.0));
        local.form_per_world = length(local.heading) * layer.brick_size;
        if (DATA_FIELDS > 0) local.kept = kept_of(layer, local);
        // Successive segments are often of one layer. A CPU keeps it, and a GPU has no registers to spare for that.
        do {
            Segment segment = at.segment;
            if (STAR_RAYS == 0 && slab_of(segment) != slab) {
                finish_slab();
                slab = slab_of(segment);
                slab_distance = max(segment.start + 0.5 * float(SLAB_BINS) * bin_width(segment), TINY);
            }
            bool is_met = reaches(segment) && (TUNE_GPU == 0 || INTERVALS == 0 || is_in_interval(segment));
            if (has(segment, SEGMENT_IS_IMPOSTOR)) {
                if (is_met) take_impostor(segment, place);
            } else if (CROWDS != 0 && has(segment, SEGMENT_IS_CROWD)) {
                if (is_met) march_crowd(segment, local.ray, jitter);
            } else {
                uint strides = needed_strides[(job.first_stride_mask + at.number) * PATCHES_PER_TILE + patch_index] >> 8 * quarter & 0xFF;
                if (is_met && strides != 0) march_layer(segment, layer, material, local, strides, jitter);
            }
            has_more = advance(at, job, patch_index, quarter);
        } while (TUNE_GPU == 0 && has_more && reaches(at.segment) && (at.segment.layer == layer_number || !is_of_field(at.segment)));
    }
    if (STAR_RAYS == 0) finish_slab();
    check_that_loops_still_turn();
}

uint quarter_of(uvec2 pixel) {
    uvec2 halves = pixel / (PATCH_PIXELS / 2) % 2;
    return halves.x + 2 * halves.y;
}

void main() {
    TileJob job = jobs[gl_WorkGroupID.y];
#if STAR_RAYS
    uvec2 count_and_patch = unpack_halves(job.points);
    if (gl_LocalInvocationIndex >= count_and_patch.x) return;
    uint index = job.first_point + gl_LocalInvocationIndex;
    light = RayState(vec3(0.0), point_depths[index].x, point_depths[index].y);
    // With no jitter, a moving star's light changes smoothly.
    vec2 place = clamp(points[index].xy, vec2(0.0), vec2(view.size));
    interval.y = points[index].w;
    march(job, count_and_patch.y, place, quarter_of(min(uvec2(place), view.size - 1)), 0.0);
    point_depths[index] = vec2(light.grey, light.dust);
#else
    uvec2 pixel = patch_corner(unpack_halves(job.tile), gl_WorkGroupID.x) + pixel_in_patch(gl_LocalInvocationIndex);
    if (!is_in_window(view, pixel)) return;
    interval = interval_of(pixel, has_ends);
    if (INTERVALS != 0 && interval.x >= interval.y) return;
    light = job.continues != 0 || INTERVALS != 0 && has_ends.x != 0 ? load_ray(pixel) : NEW_RAY;
    march(job, gl_WorkGroupID.x, sample_place(pixel), quarter_of(pixel), sample_jitter(pixel));
    store_ray(pixel, light);
#if GRAIN
    ivec2 texel = ivec2(pixel - view.window_low);
    if (grain != vec2(0.0)) imageStore(grain_so_far, texel, imageLoad(grain_so_far, texel) + grain.xyxy);
#endif
#if NEARNESS
    imageStore(nearness_so_far, ivec2(pixel), imageLoad(nearness_so_far, ivec2(pixel)) + nearness);
#endif
    if (gl_LocalInvocationIndex == (11 * gl_WorkGroupID.x + job.tile) % gl_WorkGroupSize.x) count_fetches(fetch_count);
#endif
}
