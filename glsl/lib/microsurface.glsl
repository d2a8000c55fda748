// Light on a surface whose unseen slopes are Gaussian (Smith, 1967; Heitz and Neyret, 2012).
// Directions are in a frame whose Z is the mean normal. `slopes` is the slopes' covariance.
#include "lib/math.glsl"

// Smith's Λ: from this direction, one over 1 + Λ of the surface shows. The fit is Walter and others' (2007).
float smith(mat2 slopes, vec3 direction) {
    float a = min(direction.z * inversesqrt(max(2.0 * dot(direction.xy, slopes * direction.xy), TINY)), 1.6);
    return max(1.0 + a * (0.396 * a - 1.259), 0.0) / (a * (3.535 + 2.181 * a));
}

// Λ for the surface that is both seen and lit. Where the light comes from behind the viewer, they hide the same parts.
float joint_smith(mat2 slopes, vec3 view, vec3 light) {
    float of_view = smith(slopes, view), of_light = smith(slopes, light);
    float cosine = dot(view.xy, light.xy) * inversesqrt(max(dot(view.xy, view.xy) * dot(light.xy, light.xy), TINY));
    float apart = 4.41 * sqrt(max(2.0 - 2.0 * cosine, 0.0));
    return max(of_view, of_light) + min(of_view, of_light) * apart / (apart + 1.0);
}

// Equation 17: at a slant only the heights show, and an attribute that rises with them shifts by this times aₛ.
float visible_rise(float lambda) { return lambda / (lambda + 2.0); }

// π × BRDF × cosine of white matte facets, averaged over those that face the viewer, with no shadows.
// `regolith` blends from Lambert's law to Lommel and Seeliger's.
float matte(mat2 slopes, vec3 view, vec3 light, float regolith) {
    float x = sqrt(max(slopes[0].x, 1e-12)), xy = slopes[0].y / x;
    mat2 root = mat2(x, xy, 0.0, sqrt(max(slopes[1].y - xy * xy, 0.0)));
    vec2 sum = vec2(0.0);
    // The centre and a hexagon integrate a Gaussian to the fifth degree.
    [[unroll]] for (int i = 0; i < (ROUGH_SURFACES != 0 ? 7 : 1); ++i) {
        vec3 facet = vec3(i == 0 ? vec2(0.0) : root * rotate(vec2(2.0, 0.0), float(i) * TAU / 6.0), 1.0);
        vec2 facing = max(vec2(dot(facet, view), dot(facet, light)), 0.0);
        float own = mix(facing.y / length(facet), 2.0 * facing.y / max(facing.x + facing.y, TINY), regolith);
        sum += (i == 0 ? 6.0 : 1.0) * facing.x * vec2(own, 1.0);
    }
    return sum.x / sum.y;
}

// π × BRDF × cosine of mirror facets: Beckmann's distribution, with Schlick's Fresnel term.
float gloss(mat2 slopes, vec3 view, vec3 light, float reflectance) {
    vec3 halfway = normalize(view + light);
    vec2 slope = halfway.xy / halfway.z;
    float size = max(determinant(slopes), 1e-16), squared = halfway.z * halfway.z;
    float exponent = dot(slope, mat2(slopes[1].y, -slopes[0].y, -slopes[0].y, slopes[0].x) * slope) / size;
    float grazing = 1.0 - dot(view, halfway), fifth = grazing * grazing * grazing * grazing * grazing;
    float fresnel = mix(reflectance, saturate(25.0 * reflectance), fifth);
    return fresnel * exp(-0.5 * max(exponent, 0.0)) / (8.0 * sqrt(size) * squared * squared * view.z * (1.0 + joint_smith(slopes, view, light)));
}
