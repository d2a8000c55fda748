// Reads the pages of light of one lit cloud.

#include <lighting>
#include "lib/band.glsl"
#include "lib/table.glsl"

TABLE(LitCloud, lit_clouds, FEW_RECEIVERS);
uniform sampler3D light_pages;

Receiver receiver;

vec3 in_box(vec3 place) { return transform(receiver.box_from_receiver, vec4(place, 1.0)); }

vec4 read_page(vec3 corner, vec3 cells, vec3 box) {
    // Snapped as a filter would snap it, the sum is exact wherever in the atlas the page lies.
    precise vec3 position = corner + round(saturate(box) * cells * 256.0) / 256.0 + 0.5;
    return textureLod(light_pages, position * receiver.texel, 0.0);
}

vec4 read_page(Page page, uint slice, vec3 box) { return read_page(page.corner + vec3(float(slice) * page.slice, 0.0, 0.0), page.cells, box); }

// Light from a spread of directions scatters much as if it came from their mean, and the dust were that much less
// anisotropic. For a spread that is itself of Henyey and Greenstein's form, that is exact.
float lobe_toward(vec3 ray, vec3 mean_direction, float anisotropy) {
    float unanimity = clamp(length(mean_direction), 1e-6, 1.0);
    return phase(anisotropy * unanimity, clamp(dot(mean_direction, ray) / unanimity, -1.0, 1.0));
}

// What a unit of scattering sends back along a ray from the stars that are not key, and their flux.
vec4 merged_light(vec3 box, vec3 ray, float anisotropy) {
    if (receiver.merged.slice == 0.0) return vec4(0.0);
    vec4 light = read_page(receiver.merged, 0, box);
    return vec4(light.rgb * lobe_toward(ray, read_page(receiver.merged, 1, box).xyz, anisotropy), light.a);
}

// Scattered light fades about exponentially into a cloud, so a page holds a root of it, after its mean direction.
const float BOUNCE_ROOT = 8.0;
float sum_from_root(float root) { return pow(root + TINY, BOUNCE_ROOT); }

// As `merged_light`, from light that has scattered before. Near a lit face most of that runs along the face, which no
// lobe describes. The covariance of its directions adds the second spherical harmonic that a lobe leaves out.
vec3 bounced_light(vec3 box, uint first_slice, vec3 ray, float anisotropy) {
    vec3 variances = read_page(receiver.bounces, first_slice + 3, box).xyz, covariances = read_page(receiver.bounces, first_slice + 4, box).xyz;
    float quadrupole = dot(variances, ray * ray - 1.0 / 3.0) + 2.0 * dot(covariances, ray * ray.yzx);
    vec3 light;
    [[unroll]] for (uint channel = 0; channel < 3; ++channel) {
        vec4 lobe = read_page(receiver.bounces, first_slice + channel, box);
        light[channel] = sum_from_root(lobe.w) * max(lobe_toward(ray, lobe.xyz, anisotropy) + 15.0 / (8.0 * PI) * anisotropy * anisotropy * quadrupole, 0.0);
    }
    return light;
}
