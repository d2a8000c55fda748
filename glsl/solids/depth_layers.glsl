// What solids, air and strands put in the way of a pixel's ray, as a few depth layers from front to back.
// The gas is marched between them. When there are too many, the two that least need their order become one
// (after Salvi and Vaidyanathan's multi-layer alpha blending, 2014).
#include "lib/band.glsl"
#include "camera/view.glsl"

// Its light is what it adds over the whole pixel.
struct DepthLayer {
    Tint light;
    float opacity, t;
};
const DepthLayer NO_LAYER = DepthLayer(NO_TINT, 0.0, FAR);

// Each depth layer is the light and the opacity, then the fading and the distance.
layout(rgba32f) uniform image2D layer_light_0;
layout(rgba32f) uniform image2D layer_place_0;
layout(rgba32f) uniform image2D layer_light_1;
layout(rgba32f) uniform image2D layer_place_1;
layout(rgba32f) uniform image2D layer_light_2;
layout(rgba32f) uniform image2D layer_place_2;

// Never indexed by a variable, so that they stay in registers. The last is a spare.
DepthLayer depth_layers[DEPTH_LAYERS + 1];

void clear_depth_layers() {
    [[unroll]] for (int i = 0; i <= DEPTH_LAYERS; ++i) depth_layers[i] = NO_LAYER;
}

DepthLayer over(DepthLayer near, DepthLayer far) {
    float through = 1.0 - near.opacity, behind = through * far.opacity;
    Tint light = Tint(near.light.light + through * far.light.light, near.light.fading + through * far.light.fading);
    return DepthLayer(light, far.opacity >= 1.0 ? 1.0 : near.opacity + behind, behind > 0.0 ? mix(near.t, far.t, behind / (near.opacity + behind)) : near.t);
}

void add_depth_layer(DepthLayer fresh) {
    [[unroll]] for (int i = 0; i <= DEPTH_LAYERS; ++i) {
        DepthLayer kept = depth_layers[i];
        if (fresh.t < kept.t) depth_layers[i] = fresh, fresh = kept;
    }
    int cheapest = DEPTH_LAYERS - 1;
    float least = FAR, through = 1.0;
    [[unroll]] for (int i = 0; i < DEPTH_LAYERS; ++i) {
        float behind = (1.0 - depth_layers[i].opacity) * depth_layers[i + 1].opacity;
        float cost = through * min(depth_layers[i].opacity, behind) * (1.0 - depth_layers[i].t / max(depth_layers[i + 1].t, TINY));
        if (cost < least && depth_layers[DEPTH_LAYERS].t < FAR) least = cost, cheapest = i;
        through *= 1.0 - depth_layers[i].opacity;
    }
    [[unroll]] for (int i = 0; i < DEPTH_LAYERS; ++i) {
        if (i == cheapest) depth_layers[i] = over(depth_layers[i], depth_layers[i + 1]);
        if (i > cheapest) depth_layers[i] = depth_layers[i + 1];
    }
    depth_layers[DEPTH_LAYERS] = NO_LAYER;
}

// Nothing beyond this shows.
float wall_distance() {
    float wall = FAR;
    [[unroll]] for (int i = 0; i < DEPTH_LAYERS; ++i) wall = min(wall, depth_layers[i].opacity >= 1.0 ? depth_layers[i].t : FAR);
    return wall;
}

#define STORE_LAYER(I, LIGHT, PLACE) \
    imageStore(LIGHT, texel, vec4(depth_layers[I].light.light, depth_layers[I].opacity)), imageStore(PLACE, texel, vec4(depth_layers[I].light.fading, depth_layers[I].t))

void store_depth_layers(uvec2 pixel) {
    ivec2 texel = ivec2(pixel - view.window_low);
    STORE_LAYER(0, layer_light_0, layer_place_0);
#if DEPTH_LAYERS > 1
    STORE_LAYER(1, layer_light_1, layer_place_1);
    STORE_LAYER(2, layer_light_2, layer_place_2);
#endif
}

DepthLayer depth_layer_of(vec4 light, vec4 place) { return DepthLayer(Tint(light.rgb, place.rgb), light.a, place.a); }

void load_depth_layers(uvec2 pixel) {
    ivec2 texel = ivec2(pixel - view.window_low);
    depth_layers[DEPTH_LAYERS] = NO_LAYER;
    depth_layers[0] = depth_layer_of(imageLoad(layer_light_0, texel), imageLoad(layer_place_0, texel));
#if DEPTH_LAYERS > 1
    depth_layers[1] = depth_layer_of(imageLoad(layer_light_1, texel), imageLoad(layer_place_1, texel));
    depth_layers[2] = depth_layer_of(imageLoad(layer_light_2, texel), imageLoad(layer_place_2, texel));
#endif
}
