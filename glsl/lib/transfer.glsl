// Radiative transfer along a ray, front to back.

// What has reached the camera so far, and the optical depth behind which the rest lies.
struct Light {
    vec3 radiance;
    float optical_depth;
};

// Less than 1e-5 of any light gets through this.
const float OPAQUE_DEPTH = 12.0;

// The share of a uniform slab's own light that gets out of it, (1 - exp(-depth)) / depth, to 0.3%.
// A ratio of series spares thin slabs the cancellation, and every slab an exponential.
float escaping_share(float depth) {
    float x = min(depth, 1e6), series = 1.0 + x * (1.0 / 2.0 + x * (1.0 / 6.0 + x * (1.0 / 30.0 + x * (1.0 / 64.0))));
    return series / (1.0 + depth * series);
}

// `slab` holds the light that a uniform slab emits and, in W, its optical depth.
// `transmittance` is that of everything in front, and is carried on past the slab.
void pass_through(inout Light light, inout float transmittance, vec4 slab) {
    float escaping = transmittance * escaping_share(slab.w);
    light.radiance += escaping * slab.rgb;
    light.optical_depth += slab.w;
    transmittance = max(transmittance - escaping * slab.w, 0.0);
}

void pass_through(inout Light light, vec4 slab) {
    float transmittance = exp(-light.optical_depth);
    pass_through(light, transmittance, slab);
}
