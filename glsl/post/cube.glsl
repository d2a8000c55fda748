// A function of direction, kept as the six faces of a cube, one below the other. The outermost texels
// lie on the edges themselves, where two faces then agree, so plain filtering shows no seam.

#include "lib/math.glsl"

vec3 direction_of_texel(ivec2 texel, int side) {
    int face = texel.y / side;
    vec3 p = vec3(face < 3 ? 1.0 : -1.0, vec2(2 * ivec2(texel.x, texel.y % side) - (side - 1)) / float(side - 1));
    return normalize(face % 3 == 0 ? p : face % 3 == 1 ? p.zxy : p.yzx);
}

vec4 read_cube(sampler2D faces, vec3 direction) {
    vec3 size = abs(direction);
    int axis = size.x >= max(size.y, size.z) ? 0 : size.y >= size.z ? 1 : 2;
    vec3 p = axis == 0 ? direction : axis == 1 ? direction.yzx : direction.zxy;
    float side = float(textureSize(faces, 0).x);
    vec2 texel = 0.5 + (0.5 + 0.5 * p.yz / abs(p.x)) * (side - 1.0);
    return textureLod(faces, (texel / side + vec2(0.0, axis + (p.x < 0.0 ? 3 : 0))) / vec2(1.0, 6.0), 0.0);
}
