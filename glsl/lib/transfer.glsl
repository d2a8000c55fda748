// Radiative transfer along a ray, front to back.

// What has reached the camera so far, and the optical depth behind which the rest lies.
struct Light {
    vec3 radiance;
    float optical_depth;
};

// Less than 1e-5 of any light gets through this.
const float OPAQUE_DEPTH = 12.0;

// The share of a uniform slab's own light that gets out of it: (1 - exp(-depth)) / depth.
float escaping_share(float depth) {
    // The series spares thin slabs the cancellation.
    return depth < 0.02 ? 1.0 - depth * (0.5 - depth / 6.0) : (1.0 - exp(-depth)) / depth;
}

// `slab` holds the light that a uniform slab emits and, in W, its optical depth.
void pass_through(inout Light light, vec4 slab) {
    light.radiance += slab.rgb * exp(-light.optical_depth) * escaping_share(slab.w);
    light.optical_depth += slab.w;
}
