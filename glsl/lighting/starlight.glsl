// The starlight on a sample of gas. For each key star a page holds the depths toward it, and the rest is analytic.

#include "lighting/near_field.glsl"
#include "lighting/shadow_map.glsl"

FRAME_CONSTANTS ShadowMaps { ShadowMap shadow_maps[MAX_SHADOW_MAPS]; };
uniform sampler2D body_shadows;

// Behind this depth, a star's light is too faint for its relief to show.
const float DARK = 6.0;
const float CLEAR = 0.03;
const float OPAQUE_NEAR_FIELD_CELLS = 16.0;
// A page may be wrong by the gas of this many of a ray's longest steps.
const float BLUR_STEPS = 4.0;
// Between these depths from the camera, a sample comes to give too little light for its relief to show.
const vec2 HIDDEN = vec2(2.5, 4.0);

uint receiver_number;
// Most clouds have one star. On a CPU, reading it once saves a gather for each of its numbers at every sample.
KeyStar first_key;

void choose_receiver(uint number) {
#if LIT || IONISED
    receiver = lit_clouds[receiver_number = number].receiver;
    if (TUNE_GPU == 0) first_key = lit_clouds[number].keys[0];
#endif
}

vec3 in_receiver(vec3 in_view) { return (in_view - receiver.centre) / receiver.radius; }

// The share of a star's light that the bodies let by.
float past_bodies(uint number, vec3 in_view) {
    if (BODY_SHADOWS == 0 || number == NO_SHADOW_MAP) return 1.0;
    vec3 place = place_on_map(shadow_maps[number], in_view) - vec3(0.5, 0.5, 0.0);
    if (place.xy != clamp(place.xy, 0.0, float(SHADOW_MAP_SIDE) - 1.001)) return 1.0;
    vec2 at = (floor(place.xy) + 1.0 + vec2(corner_of_map(number))) / vec2(textureSize(body_shadows, 0));
    vec4 blocked = step(textureGather(body_shadows, at, 0), vec4(place.z)) * textureGather(body_shadows, at, 1);
    vec2 columns = mix(blocked.wz, blocked.xy, fract(place.y));
    return 1.0 - mix(columns.x, columns.y, fract(place.x));
}

// In the world, noise aside.
float peak_extinction(Material material) { return material.density * (material.grey + material.dust); }

float visible_depth(vec2 depths) { return depths.x + view.least_rate * depths.y; }

// A page can be trusted once it shows a clear way, or more gas than its blur could account for.
bool is_in_doubt(vec4 depths, float step_depth) {
    return visible_depth(depths.xy) < DARK && depths.z + depths.w > CLEAR && visible_depth(depths.xy + depths.zw) < DARK + BLUR_STEPS * step_depth;
}

// The grey and dust depths toward a key star. `seen` falls to 0 as the gas in front hides the sample.
vec2 depths_toward(KeyStar key, SampledLayer layer, Material material, Site site, vec3 box, vec3 direction, float distance, float seen) {
    // Those of the other clouds, to which the ray adds its own, and those of this cloud beyond the ray.
    vec4 depths = read_page(key.corner, receiver.cells, box);
#if RELIEF
    float cell = cell_along(direction), cell_depth = peak_extinction(material) * receiver.radius * cell;
    // Where light grazes a sharp edge, its depth rises as a square root, which a page follows badly.
    float from_edge = max(material.softness, site.node.depth) / (cell * site.form_per_radius);
    cell_depth *= mix(SHARP_EDGE_GAIN, 1.0, smoothstep(0.5, 2.0, from_edge));
    // The more opaque the gas, the further a page's blur widens its shadows.
    float cells = mix(NEAR_FIELD_CELLS, OPAQUE_NEAR_FIELD_CELLS, smoothstep(0.5, 3.0, cell_depth) * smoothstep(0.05, 0.3, key.share));
    cells *= seen * smoothstep(OPAQUE_CELL, 2.0 * OPAQUE_CELL, cell_depth) * smoothstep(0.01, 0.02, key.share);
    if (cells > 0.0) {
        NearRay ray = near_ray(site, direction, distance, cell, cells);
        while (ray.t < ray.end && is_in_doubt(depths, peak_extinction(material) * receiver.radius * ray.full_step)) {
            depths.xy += advance(ray, layer, material, site).extinction * receiver.radius * vec2(material.grey, material.dust);
            if (ray.t > 2.0 * ray.full_step || ray.t == ray.end) depths.zw = read_page(key.corner, receiver.cells, in_box(site.place + ray.t * direction)).zw;
        }
    }
#endif
    return depths.xy + depths.zw;
}

void add_light(inout Starlight sum, vec3 light, vec3 rates, float dust_in_front) {
    light *= exp(-dust_in_front * rates);
    sum.scattered = Tint(sum.scattered.light + light, sum.scattered.fading + light * rates);
}

// `step` is the ray's, in the world. The light is reddened by `dust_in_front`, and `hidden_by` is the whole depth so far.
Starlight starlight_at(SampledLayer layer, Material material, Site site, vec3 ray, float dust_in_front, float hidden_by, float step) {
    Starlight sum = NO_STARLIGHT;
    vec3 box = in_box(site.place);
    float eclipsed = 0.0, seen = 1.0 - smoothstep(HIDDEN.x, HIDDEN.y, hidden_by);
    KeyStar key = first_key;
    [[dont_unroll]] for (uint i = 0; i < (SEVERAL_STARS != 0 ? receiver.key_count : 1); ++i) {
        if (TUNE_GPU != 0 || i > 0) key = lit_clouds[receiver_number].keys[i];
        float distance = max(distance(key.position, site.place), 1e-15);
        vec3 direction = (key.position - site.place) / distance;
        vec2 depths = depths_toward(key, layer, material, site, box, direction, distance, seen);
        float open = past_bodies(key.shadow_map, receiver.centre + receiver.radius * site.place);
        // Scattered light fills in a body's shadow only if that is narrower than its free path.
        if (BOUNCES != 0 && open < 1.0)
            eclipsed += key.share * (1.0 - open) * smoothstep(1.0, 6.0, shadow_maps[key.shadow_map].radius * peak_extinction(material));
        if (SPOTS != 0) open *= beam_toward(key.beam, -direction);
        Tint tint = tint_behind(key.band, dust_in_front + depths.y);
        add_star(sum, distance * direction, key.intensity * open, tint, depths, ray, material.anisotropy, step / receiver.radius);
    }
#if SEVERAL_STARS
    if (receiver.merged.slice != 0.0) {
        vec4 merged = merged_light(box, ray, material.anisotropy);
        add_light(sum, merged.rgb, receiver.merged_rates, dust_in_front);
        sum.flux += merged.a;
    }
#endif
#if BOUNCES
    if (receiver.bounces.slice != 0.0)
        add_light(sum, (1.0 - eclipsed) * bounced_light(box, 0, ray, material.anisotropy), receiver.bounce_rates, dust_in_front);
#endif
    return sum;
}
