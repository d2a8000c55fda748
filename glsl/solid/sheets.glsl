// What solids, air and strands put in the way of a pixel's ray, as a few sheets from front to back.
// The gas is marched between them. When there are too many, the two that least need their order become one
// (after Salvi and Vaidyanathan's multi-layer alpha blending, 2014).
#include "lib/band.glsl"
#include "march/view.glsl"

// Its light is what it adds over the whole pixel.
struct Sheet {
    Tint light;
    float opacity, t;
};
const Sheet NO_SHEET = Sheet(NO_TINT, 0.0, FAR);

// Each sheet is the light and the opacity, then the fading and the distance.
layout(rgba32f) uniform image2D sheet_light_0;
layout(rgba32f) uniform image2D sheet_place_0;
layout(rgba32f) uniform image2D sheet_light_1;
layout(rgba32f) uniform image2D sheet_place_1;
layout(rgba32f) uniform image2D sheet_light_2;
layout(rgba32f) uniform image2D sheet_place_2;

// Never indexed by a variable, so that they stay in registers. The last is a spare.
Sheet sheets[SHEETS + 1];

void clear_sheets() {
    [[unroll]] for (int i = 0; i <= SHEETS; ++i) sheets[i] = NO_SHEET;
}

Sheet over(Sheet near, Sheet far) {
    float through = 1.0 - near.opacity, behind = through * far.opacity;
    Tint light = Tint(near.light.light + through * far.light.light, near.light.fading + through * far.light.fading);
    return Sheet(light, far.opacity >= 1.0 ? 1.0 : near.opacity + behind, behind > 0.0 ? mix(near.t, far.t, behind / (near.opacity + behind)) : near.t);
}

void add_sheet(Sheet fresh) {
    [[unroll]] for (int i = 0; i <= SHEETS; ++i) {
        Sheet kept = sheets[i];
        if (fresh.t < kept.t) sheets[i] = fresh, fresh = kept;
    }
    int cheapest = SHEETS - 1;
    float least = FAR, through = 1.0;
    [[unroll]] for (int i = 0; i < SHEETS; ++i) {
        float behind = (1.0 - sheets[i].opacity) * sheets[i + 1].opacity;
        float cost = through * min(sheets[i].opacity, behind) * (1.0 - sheets[i].t / max(sheets[i + 1].t, TINY));
        if (cost < least && sheets[SHEETS].t < FAR) least = cost, cheapest = i;
        through *= 1.0 - sheets[i].opacity;
    }
    [[unroll]] for (int i = 0; i < SHEETS; ++i) {
        if (i == cheapest) sheets[i] = over(sheets[i], sheets[i + 1]);
        if (i > cheapest) sheets[i] = sheets[i + 1];
    }
    sheets[SHEETS] = NO_SHEET;
}

// Nothing beyond this shows.
float wall_distance() {
    float wall = FAR;
    [[unroll]] for (int i = 0; i < SHEETS; ++i) wall = min(wall, sheets[i].opacity >= 1.0 ? sheets[i].t : FAR);
    return wall;
}

#define STORE_SHEET(I, LIGHT, PLACE) \
    imageStore(LIGHT, texel, vec4(sheets[I].light.light, sheets[I].opacity)), imageStore(PLACE, texel, vec4(sheets[I].light.fading, sheets[I].t))

void store_sheets(uvec2 pixel) {
    ivec2 texel = ivec2(pixel - view.window_low);
    STORE_SHEET(0, sheet_light_0, sheet_place_0);
#if SHEETS > 1
    STORE_SHEET(1, sheet_light_1, sheet_place_1);
    STORE_SHEET(2, sheet_light_2, sheet_place_2);
#endif
}

Sheet sheet_of(vec4 light, vec4 place) { return Sheet(Tint(light.rgb, place.rgb), light.a, place.a); }

void load_sheets(uvec2 pixel) {
    ivec2 texel = ivec2(pixel - view.window_low);
    sheets[SHEETS] = NO_SHEET;
    sheets[0] = sheet_of(imageLoad(sheet_light_0, texel), imageLoad(sheet_place_0, texel));
#if SHEETS > 1
    sheets[1] = sheet_of(imageLoad(sheet_light_1, texel), imageLoad(sheet_place_1, texel));
    sheets[2] = sheet_of(imageLoad(sheet_light_2, texel), imageLoad(sheet_place_2, texel));
#endif
}
