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
// On a CPU, reading the stars once saves a gather for each of their numbers at every sample.
KeyStar kept_keys[KEY_STARS];

void choose_receiver(uint number) {
#if LIT || IONISED
    receiver = lit_clouds[receiver_number = number].receiver;
    [[unroll]] for (uint i = 0; i < KEY_STARS && TUNE_GPU == 0; ++i)
        if (i == 0 || i < receiver.key_count) kept_keys[i] = lit_clouds[number].keys[i];
#endif
}

// An index that varies would move the array out of the registers, and a choice among many costs as much as a gather.
KeyStar key_star(uint number) {
    if (TUNE_GPU != 0 || KEY_STARS > 2) return lit_clouds[receiver_number].keys[number];
    return number == 0 ? kept_keys[0] : kept_keys[KEY_STARS - 1];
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

// A sample that sends starlight toward the camera.
struct Scatterer {
    Site site;
    // Its place in the receiver's box.
    vec3 box;
    vec3 ray;
    float dust_in_front, step;
    // It falls to 0 as the gas in front hides the sample.
    float seen;
};

// How many cells of the way to a key star must be measured in the layer itself.
float relief_cells(KeyStar key, Material material, Scatterer at) {
    if (RELIEF == 0) return 0.0;
    vec3 to_star = key.position - at.site.place;
    float cell = cell_along(to_star / max(length(to_star), 1e-15)), cell_depth = peak_extinction(material) * receiver.radius * cell;
    // Where light grazes a sharp edge, its depth rises as a square root, which a page follows badly.
    float from_edge = max(material.softness, at.site.node.depth) / (cell * at.site.form_per_radius);
    cell_depth *= mix(SHARP_EDGE_GAIN, 1.0, smoothstep(0.5, 2.0, from_edge));
    // The more opaque the gas, the further a page's blur widens its shadows.
    float cells = mix(NEAR_FIELD_CELLS, OPAQUE_NEAR_FIELD_CELLS, smoothstep(0.5, 3.0, cell_depth) * smoothstep(0.05, 0.3, key.share));
    return cells * at.seen * smoothstep(OPAQUE_CELL, 2.0 * OPAQUE_CELL, cell_depth) * smoothstep(0.01, 0.02, key.share);
}

// The grey and dust depths toward a key star.
vec2 depths_toward(KeyStar key, SampledLayer layer, Material material, Scatterer at, vec3 direction, float distance, float cells) {
    // Those of the other clouds, to which the ray adds its own, and those of this cloud beyond the ray.
    vec4 depths = read_page(key.corner, receiver.cells, at.box);
    if (cells > 0.0) {
        NearRay ray = near_ray(at.site, direction, distance, cell_along(direction), cells);
        while (ray.t < ray.end && is_in_doubt(depths, peak_extinction(material) * receiver.radius * ray.full_step)) {
            depths.xy += advance(ray, layer, material, at.site).extinction * receiver.radius * vec2(material.grey, material.dust);
            if (ray.t > 2.0 * ray.full_step || ray.t == ray.end) depths.zw = read_page(key.corner, receiver.cells, in_box(at.site.place + ray.t * direction)).zw;
        }
    }
    return depths.xy + depths.zw;
}

void add_light(inout Starlight sum, vec3 light, vec3 rates, float dust_in_front) {
    light *= exp(-dust_in_front * rates);
    sum.scattered = Tint(sum.scattered.light + light, sum.scattered.fading + light * rates);
}

// `eclipsed` is the share of all the starlight that is in a shadow too wide for scattered light to fill.
void add_key(inout Starlight sum, inout float eclipsed, KeyStar key, SampledLayer layer, Material material, Scatterer at, float cells) {
    float distance = max(distance(key.position, at.site.place), 1e-15);
    vec3 direction = (key.position - at.site.place) / distance;
    vec2 depths = depths_toward(key, layer, material, at, direction, distance, cells);
    float open = past_bodies(key.shadow_map, receiver.centre + receiver.radius * at.site.place);
    // Scattered light fills in a body's shadow only if that is narrower than its free path.
    if (BOUNCES != 0 && open < 1.0)
        eclipsed += key.share * (1.0 - open) * smoothstep(1.0, 6.0, shadow_maps[key.shadow_map].radius * peak_extinction(material));
    if (SPOTS != 0) open *= beam_toward(key.beam, -direction);
    Tint tint = tint_behind(key.band, at.dust_in_front + depths.y);
    add_star(sum, distance * direction, key.intensity * open, tint, depths, at.ray, material.anisotropy, at.step / receiver.radius);
}

// `step` is the ray's, in the world. The light is reddened by `dust_in_front`, and `hidden_by` is the whole depth so far.
Starlight starlight_at(SampledLayer layer, Material material, Site site, vec3 ray, float dust_in_front, float hidden_by, float step) {
    Starlight sum = NO_STARLIGHT;
    float eclipsed = 0.0;
    vec3 box = in_box(site.place);
    Scatterer at = Scatterer(site, box, ray, dust_in_front, step, 1.0 - smoothstep(HIDDEN.x, HIDDEN.y, hidden_by));
    uint keys_left = KEY_STARS > 1 ? (1u << receiver.key_count) - 1 : 1;
#if TUNE_GPU == 0 && KEY_STARS > 2
    // A star that needs no ray is short enough to unroll, and so can be read where it is kept.
    [[unroll]] for (uint i = 0; i < KEY_STARS; ++i) {
        if (i >= receiver.key_count || relief_cells(kept_keys[i], material, at) > 0.0) continue;
        add_key(sum, eclipsed, kept_keys[i], layer, material, at, 0.0);
        keys_left ^= 1u << i;
    }
#endif
    [[dont_unroll]] for (; keys_left != 0; keys_left &= keys_left - 1) {
        KeyStar key = key_star(findLSB(keys_left));
        add_key(sum, eclipsed, key, layer, material, at, relief_cells(key, material, at));
    }
#if KEY_STARS > 1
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
