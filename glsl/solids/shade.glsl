// The light that a body sends back along a ray.
#include "lib/microsurface.glsl"
#include "solids/colour.glsl"
#include "solids/lights.glsl"

TABLE(Surface, surfaces, FEW_SURFACES);

Tint shade_body(uint index, Ray ray, float t) {
    Body body = bodies[index];
    Surface surface = surfaces[body.surface];
    SurfacePoint point = surface_point_at(body, ray, t);
    mat3 world_from_form = transpose(mat3(body.world_from_form[0].xyz, body.world_from_form[1].xyz, body.world_from_form[2].xyz));
    mat3 turns_normals = mat3(body.form_from_pivot[0].xyz, body.form_from_pivot[1].xyz, body.form_from_pivot[2].xyz);
    point.normal = dot(point.normal, point.normal) > 0.0 ? normalize(point.normal) : vec3(0.0, 1.0, 0.0);
    vec3 normal = turns_normals * point.normal;
    float form_per_world = length(normal), radius = radius_at(ray, t);
    normal /= form_per_world;
    mat2x3 colour = colour_of(surface, point, radius * form_per_world * body.unit, body.wraps != 0);

    mat2x3 tangents = tangents_of(normal), in_form = transpose(turns_normals) * tangents / form_per_world;
    mat3 frame = mat3(tangents[0], tangents[1], normal);
    mat2 slopes = ROUGH_SURFACES != 0 ? transpose(in_form) * point.slope_covariance * in_form : mat2(0.0);
    // A mean normal can face away from a cone that grazes the surface.
    vec3 to_eye = -ray.direction * frame;
    to_eye = normalize(vec3(to_eye.xy, max(to_eye.z, 0.02)));
    float unseen = smith(slopes, to_eye);
    vec3 seen = max(colour[0] + visible_rise(unseen) * colour[1], 0.0);

    vec3 glow = surface.emission * (1.0 - surface.limb_darkening * (1.0 - to_eye.z));
    if (surface.is_patterned != 0) glow *= reflectance_of(solids.white_reflectance, seen);
    Tint sum = Tint(glow, glow * surface.emission_rates);

    vec3 offset = difference_plus(ray.base, body.pivot, ray.origin) + t * ray.direction + world_from_form * point.correction;
    // Far from the camera, rounding alone can put a point beneath the surface.
    vec3 lift = world_from_form * point.lift + 1e-6 * t * normal;
    for (uint number = 0; number < (surface.is_lit != 0 ? solids.light_count : 0); ++number) {
        SolidLight star = solid_lights[number];
        IncidentLight incident = incident_light_at(star, body.pivot, offset, IS_BODY(BODY_VOXELS) ? blurred_radius_at(ray, t) : radius, normal, lift);
        vec3 to_star = incident.direction * frame, direct = vec3(0.0);
        if (to_star.z > 1e-4) {
            float hidden = joint_smith(slopes, to_eye, to_star);
            vec3 own = reflectance_of(star.reflectance, max(colour[0] + visible_rise(hidden) * colour[1], 0.0));
            direct = own * (1.0 - surface.specular) * matte(slopes, to_eye, to_star, surface.regolith) * (1.0 + unseen) / (1.0 + hidden);
            // Gaussian slopes add their variances: the surface's own, the relief's, and the star's disc.
            mat2 widened = slopes + mat2(surface.slope_variance + incident.blur * incident.blur / 16.0);
            direct += gloss(widened, to_eye, to_star, surface.specular);
        }
        vec3 diffuse = reflectance_of(star.reflectance, seen) * (0.6 + 0.4 * dot(normal, incident.up));
        sum.light += (direct * incident.direct.light + diffuse * incident.diffuse.light) / PI;
        sum.fading += (direct * incident.direct.fading + diffuse * incident.diffuse.fading) / PI;
    }
    vec3 ambient = surface.ambient * reflectance_of(solids.white_reflectance, seen) * (0.75 + 0.25 * to_eye.z);
    return Tint(sum.light + ambient, sum.fading + ambient * solids.white_rates);
}
