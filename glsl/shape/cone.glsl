vec4 cone(vec3 p, uint at) {
    vec3 size = programs[at].xyz;
    vec2 bottom = vec2(size.x, -size.z), top = size.yz, side = top - bottom;
    vec2 point = vec2(length(p.xz), p.y), above = point - bottom;
    float to_side = length(above - side * saturate(dot(above, side) / dot(side, side)));
    float to_bottom = distance(point, vec2(min(point.x, bottom.x), bottom.y));
    float to_top = distance(point, vec2(min(point.x, top.x), top.y));
    float nearest = min(to_side, min(to_bottom, to_top));
    bool inside = abs(p.y) < size.z && side.x * above.y > side.y * above.x;

    // Noise fans out with the wall. The padding keeps it from pinching at the apex.
    float padding = 0.3 * max(size.x, size.y);
    float wall = max(bottom.x + side.x * above.y / side.y + padding, 0.5 * padding);
    return vec4(p.zx * (0.5 * (size.x + size.y) + padding) / wall, p.y, inside ? -nearest : nearest);
}
