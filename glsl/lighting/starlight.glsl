// Starlight from the light volume. For each key star it holds the depths toward the star, and the
// rest is analytic. For the others it holds their summed light and its mean direction.

#include "lib/band.glsl"
#include "lighting/shadow_map.glsl"

FRAME_CONSTANTS LightingBlock { Lighting lighting; } lighting_block;
#if LIT
// Read once, as `view` is.
Lighting lighting = lighting_block.lighting;
#else
Lighting lighting;
#endif
uniform sampler3D shadows_0, shadows_1, shadows_2, merged_light, merged_direction;

FRAME_CONSTANTS ShadowMaps { ShadowMap shadow_maps[MAX_KEY_STARS]; };
uniform sampler2D body_shadows;

// What a spot light's beam lets by, and what the bodies do if it is a key star.
float share_of_star(uint number, vec4 beam, vec3 position, vec3 to_star) {
    float share = SPOTS != 0 ? beam_toward(beam, -to_star * inversesqrt(dot(to_star, to_star) + TINY)) : 1.0;
#if BODY_SHADOWS
    ShadowMap map = shadow_maps[min(number, KEY_STARS - 1)];
    vec3 place = place_on_map(map, position) - vec3(0.5, 0.5, 0.0);
    if (number < KEY_STARS && map.reach > 0.0 && place.xy == clamp(place.xy, 0.0, float(SHADOW_MAP_SIDE) - 1.001)) {
        vec2 at = (floor(place.xy) + vec2(1.0, 1.0 + float(number * SHADOW_MAP_SIDE))) / vec2(textureSize(body_shadows, 0));
        vec4 blocked = step(textureGather(body_shadows, at, 0), vec4(place.z)) * textureGather(body_shadows, at, 1);
        vec2 columns = mix(blocked.wz, blocked.xy, fract(place.y));
        share *= 1.0 - mix(columns.x, columns.y, fract(place.x));
    }
#endif
    return share;
}

vec4 read_volume(sampler3D volume, vec3 position) {
    return textureLod(volume, position * lighting.volume_scale + lighting.volume_offset, 0.0);
}

// The light volume is too coarse for the bumps of an eroded boundary. So the first stretch
// toward the brightest star is measured in the layer itself, and this is where that ends.
vec3 end_of_relief(vec3 position) {
    vec3 to_star = lighting.keys[0].position - position;
    return position + to_star * min(lighting.relief_length / max(length(to_star), TINY), 1.0);
}

// `relief` is the grey and dust extinction over that stretch, or negative if it was not measured.
Starlight starlight_at(vec3 position, vec3 ray, float anisotropy, float dust_in_front, float step, vec2 relief) {
    vec4 pairs[3] = vec4[](vec4(0.0), vec4(0.0), vec4(0.0));
    if (KEY_STARS > RELIEF) pairs[0] = read_volume(shadows_0, position);
    if (KEY_STARS > 2) pairs[1] = read_volume(shadows_1, position);
    if (KEY_STARS > 4) pairs[2] = read_volume(shadows_2, position);
#if RELIEF
    vec3 beyond = relief.x < 0.0 ? position : end_of_relief(position);
    pairs[0].xy = read_volume(shadows_0, beyond).xy + relief * distance(position, beyond);
#endif

    Starlight sum = NO_STARLIGHT;
    [[unroll]] for (int i = 0; i < KEY_STARS; ++i) {
        vec2 depths = i % 2 == 0 ? pairs[i / 2].xy : pairs[i / 2].zw;
        Tint tint = tint_behind(lighting.keys[i].band, dust_in_front + depths.y);
        vec3 to_star = lighting.keys[i].position - position;
        float intensity = lighting.keys[i].intensity * share_of_star(i, lighting.keys[i].beam, position, to_star);
        add_star(sum, to_star, intensity, tint, depths, ray, anisotropy, step);
    }
#if MERGED_STARS
    // Light from a spread of directions scatters much as if the dust were that much less anisotropic.
    vec4 merged = read_volume(merged_light, position);
    vec3 direction = read_volume(merged_direction, position).xyz;
    float unanimity = max(length(direction), 1e-6);
    vec3 turned = merged.rgb * phase(anisotropy * unanimity, dot(direction, ray) / unanimity);
    Tint tint = tint_behind(lighting.merged_band, dust_in_front);
    sum.scattered = Tint(sum.scattered.light + turned * tint.light, sum.scattered.fading + turned * tint.fading);
    sum.flux += merged.a;
#endif
    return sum;
}
