#version 450
#extension GL_EXT_control_flow_attributes : require
// Splats the Gaussian kernels of strands (Zwicker and others, 2001), each sheared to follow its strand's curve.
// A kernel's peak opacity is the same from every side, as a fibre's is.

#include "lib/noise.glsl"
#include "camera/counters.glsl"
#include "solids/ray.glsl"
#include "strands/arc.glsl"
#include "strands/sums.glsl"

layout(local_size_x = 64) in;
layout(std430) readonly buffer Strands { Strand strands[]; };
layout(std430) buffer LargeTotals { uint large_count, large_turns; };
layout(std430) buffer LargeKernels { uint large_kernels[]; };

// The variance of the low-pass filter, in square pixels. Its samples add up to one within 0.5%.
const float LOW_PASS = 0.3;
// A kernel ends at this square of its standard deviations.
const float REACH = 11.0;
const float ROOT_TAU = 2.506628;

// X is the image's axis along which the kernel is longer. In a column it is a Gaussian in Y.
struct Splat {
    bool is_steep;
    vec2 centre;
    // The variance along X, and that within a column.
    vec2 variances;
    // The column's middle is at x × (slope + x × curve).
    float slope, curve;
    // Turns X and the height above that middle into standard deviations from the strand's axis.
    vec2 off_axis;
    // The kernel's peak opacity, and that of the whole chain of them.
    float peak, chain_peak;
    // Each is a value at the centre, and its change for each column.
    vec2 distance, along;
};

bool project(Strand strand, uint segment, out Splat splat) {
    float count = float(pass.segments), along = (float(segment) + 0.5) / count, spacing = strand.span / count;
    mat3 arc = arc_at(strand, along);
    // Kernels this long, this far apart, add up to a line that ripples by 0.5%.
    vec2 sigmas = vec2(spacing * (count > 1.0 ? 0.55 : 1.0 / ROOT_TAU), strand.width * (1.0 - strand.taper * along) / ROOT_TAU);
    vec3 way = arc[0] - origin_of(view, normalize(arc[0] - origin_of(view, normalize(arc[0]))));
    float distance = length(way);
    vec3 ray = way / distance;
    // The affine approximation fails for a kernel that the camera is nearly in.
    float fade = saturate(distance / sigmas.x - 2.0);
    if (fade == 0.0 || LENS == LENS_FLAT && dot(ray, view.forward) <= 0.1) return false;
    vec2 centre = unclamped_pixel_of(view, ray);

    mat2x3 steps = ray_derivatives(view, centre) * distance;
    centre -= view.shift;
    float area = dot(cross(steps[0], steps[1]), ray);
    mat2x3 to_pixels = mat2x3(cross(steps[1], ray), cross(ray, steps[0])) / area;
    vec2 tangent = arc[1] * to_pixels, curvature = arc[2] * to_pixels;
    mat2 of_tangent = outerProduct(tangent, tangent), across = transpose(to_pixels) * to_pixels - of_tangent;
    mat2 sharp = sigmas.x * sigmas.x * of_tangent + sigmas.y * sigmas.y * across;
    float blur = solids.aperture * (1.0 - dot(way, view.forward) * solids.per_focus);
    float low_pass = LOW_PASS + 0.25 * blur * blur / abs(area);
    // Written out, since the determinant of a thin kernel is the small difference of large products.
    float foreshortened = length(cross(arc[1], ray));
    float seen_length = length(sigmas * vec2(foreshortened, dot(arc[1], ray)));
    float sharp_size = seen_length * sigmas.y / abs(area), size = sqrt(sharp_size * sharp_size + low_pass * (sharp[0].x + sharp[1].y + low_pass));

    splat.is_steep = sharp[1].y > sharp[0].x;
    if (splat.is_steep) centre = centre.yx, tangent = tangent.yx, curvature = curvature.yx;
    float variance = max(sharp[0].x, sharp[1].y) + low_pass;
    splat.centre = centre;
    splat.variances = vec2(variance, size * size / variance);
    splat.slope = sharp[0].y / variance;
    float length_per_column = (sigmas.x * sigmas.x - sigmas.y * sigmas.y) * tangent.x / variance, most_curve = 0.15 * inversesqrt(variance);
    splat.curve = clamp(0.5 * (curvature.y - splat.slope * curvature.x) * length_per_column * length_per_column, -most_curve, most_curve);
    vec2 normal = vec2(tangent.x * splat.slope - tangent.y, tangent.x);
    splat.off_axis = normal * inversesqrt(max(dot(normal * normal, splat.variances), TINY));
    splat.distance = vec2(distance, dot(arc[1], ray) * length_per_column);
    splat.along = vec2(along, length_per_column / strand.span);

    // The low-pass filter is in the determinant, so that a distant kernel keeps its light and no more.
    float overlap = min(count, ROOT_TAU * seen_length / max(spacing * foreshortened, TINY));
    splat.peak = fade * strand.opacity * sharp_size / size / overlap;
    vec2 extents = vec2(seen_length * count / overlap, sigmas.y), shares = extents * inversesqrt(extents * extents + low_pass * abs(area));
    splat.chain_peak = count > 1.0 ? strand.opacity * shares.x * shares.y : splat.peak;
    return splat.peak > 0.0 && splat.variances.x < 1e9;
}

void add_fragment(uint pixel, uint kernel, float distance, float depth, vec3 light) {
    uint bin = 0;
    vec4 amounts = depth * vec4(light, 1.0);
    // Rounded at random, so that very faint fragments still add up to what they should.
    float dither = 0.5 + 0.499 * random_vector(kernel * LATTICE_PRIMES.x + pixel * LATTICE_PRIMES.y).x;
    if (BLENDING == BLENDING_WEIGHTED) {
        // McGuire and Bavoil's weight, over its greatest value, with the typical distance at 20 of its units.
        float opacity = 1.0 - exp(-depth), z = 0.1 * distance / pass.typical_distance;
        atomicAdd(sums[pixel][1][3], uint(depth * SUM_SCALE + dither));
        amounts = opacity * opacity * clamp(0.03 / (1e-5 + z * z * z * z), 0.01, 3e3) / 3e2 * vec4(light, 1.0);
    } else if (BLENDING == BLENDING_SORTED) {
        if (floatBitsToUint(distance) != fronts[pixel].nearest) return;
    } else {
        bin = bin_at(distance - uintBitsToFloat(fronts[pixel].nearest));
    }
    [[unroll]] for (int i = 0; i < 4; ++i) atomicAdd(sums[pixel][bin][i], uint(amounts[i] * SUM_SCALE + dither));
}

void main() {
    uint kernel = pass.first + (LARGE != 0 ? gl_WorkGroupID.x : gl_GlobalInvocationID.x);
    if (kernel >= pass.end) return;
    if (LARGE != 0) kernel = large_kernels[kernel];
    Strand strand = strands[kernel / pass.segments];
    Splat splat;
    if (!project(strand, kernel % pass.segments, splat)) return;

    // A panorama's columns go round, so there the band is checked pixel by pixel.
    vec2 low = vec2(band_low()), high = low + vec2(band_size());
    if (LENS == LENS_PANORAMA) {
        float middle = splat.is_steep ? splat.centre.y : splat.centre.x;
        low.x = floor(middle) - float(view.size.x / 2), high.x = low.x + float(view.size.x);
    }
    if (splat.is_steep) low = low.yx, high = high.yx;
    vec2 reach = sqrt(REACH * splat.variances);
    float first = max(ceil(splat.centre.x - reach.x - 0.5), low.x), end = min(splat.centre.x + reach.x - 0.5, high.x - 0.5);
    float sway = reach.y + reach.x * (abs(splat.slope) + reach.x * abs(splat.curve));
    if (first > end || splat.centre.y + sway < low.y || splat.centre.y - sway > high.y) return;
    float area = (end - first + 1.0) * 2.0 * reach.y;
    if (LARGE == 0 && area > LARGEST_AREA) {
        if (pass.flag != 0) return;
        large_kernels[atomicAdd(large_count, 1)] = kernel;
        atomicAdd(large_turns, uint(min(area, float(band_size().x * band_size().y)) / 64.0));
        return;
    }

    float per_brightest = 1.0 / max(uintBitsToFloat(brightest), TINY);
    for (float column = first + (LARGE != 0 ? float(gl_LocalInvocationIndex) : 0.0); column <= end; column += LARGE != 0 ? 64.0 : 1.0) {
        float x = column + 0.5 - splat.centre.x, middle = splat.centre.y + x * (splat.slope + x * splat.curve);
        float squared = x * x / splat.variances.x, half_height = sqrt(max(REACH - squared, 0.0) * splat.variances.y);
        float lengthwise = exp(-0.5 * squared), distance = max(splat.distance.x + x * splat.distance.y, 0.5 * splat.distance.x);
        vec3 light = mix(strand.root_light, strand.tip_light, saturate(splat.along.x + x * splat.along.y)) * per_brightest;
        for (float row = max(ceil(middle - half_height - 0.5), low.y); row <= min(middle + half_height - 0.5, high.y - 0.5); ++row) {
            vec2 place = splat.is_steep ? vec2(row, column) : vec2(column, row);
            if (LENS == LENS_PANORAMA) place.x += place.x < 0.0 ? float(view.size.x) : place.x >= float(view.size.x) ? -float(view.size.x) : 0.0;
            uvec2 texel = uvec2(place) - band_low();
            if (LENS == LENS_PANORAMA && texel.x >= band_size().x) continue;
            uint pixel = texel.x + texel.y * band_size().x;
            if (distance >= fronts[pixel].before || BLENDING == BLENDING_SORTED && distance <= fronts[pixel].after) continue;
            if (pass.flag == 0) {
                if (floatBitsToUint(distance) < fronts[pixel].nearest) atomicMin(fronts[pixel].nearest, floatBitsToUint(distance));
                continue;
            }
            // The kernels of a chain share out the optical depth of the whole, so no joint shows between them.
            float y = row + 0.5 - middle, off_axis = dot(splat.off_axis, vec2(x, y));
            float share = lengthwise * exp(-0.5 * y * y / splat.variances.y);
            float whole = clamp(splat.chain_peak * (pass.segments > 1 ? exp(-0.5 * off_axis * off_axis) : share), 1e-3, 0.99);
            add_fragment(pixel, kernel, distance, splat.peak * share * -log(1.0 - whole) / whole, light);
        }
    }
    check_that_loops_still_turn();
}
