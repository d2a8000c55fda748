// The Gaussian kernels of strands (Zwicker and others, 2001), each sheared to follow its strand's curve.
// A kernel's peak opacity is the same from every side, as a fibre's is.

#include "solids/ray.glsl"
#include "strands/arc.glsl"
#include "strands/sums.glsl"

layout(std430) readonly buffer Strands { Strand strands[]; };
// The kernels that may show: small ones from the start, and large ones from the end.
layout(std430) buffer Listed { uint listed[]; };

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

// The part of a band that a splat can touch, along the splat's own axes.
struct Footprint {
    float first_column, last_column;
    vec2 rows;
};

bool find_footprint(Splat splat, out Footprint footprint) {
    // A panorama's columns go round, so there the band is checked pixel by pixel.
    vec2 low = vec2(band_low()), high = low + vec2(band_size());
    if (LENS == LENS_PANORAMA) {
        float middle = splat.is_steep ? splat.centre.y : splat.centre.x;
        low.x = floor(middle) - float(view.size.x / 2), high.x = low.x + float(view.size.x);
    }
    if (splat.is_steep) low = low.yx, high = high.yx;
    vec2 reach = sqrt(REACH * splat.variances);
    float first = max(ceil(splat.centre.x - reach.x - 0.5), low.x), last = floor(min(splat.centre.x + reach.x - 0.5, high.x - 0.5));
    float sway = reach.y + reach.x * (abs(splat.slope) + reach.x * abs(splat.curve));
    footprint = Footprint(first, last, vec2(low.y, high.y - 0.5));
    return first <= last && splat.centre.y + sway >= low.y && splat.centre.y - sway <= high.y;
}

// Both take the columns from the splat's centre.
float middle_at(Splat splat, float x) { return splat.centre.y + x * (splat.slope + x * splat.curve); }
float distance_at(Splat splat, float x) { return max(splat.distance.x + x * splat.distance.y, 0.5 * splat.distance.x); }
