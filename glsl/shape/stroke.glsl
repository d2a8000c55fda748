// Applies the stroke at `programs[at]` to the distance at p.
float apply_stroke(float shape, vec3 p, uint at) {
    vec4 from = programs[at], to = programs[at + 1];
    vec3 line = to.xyz - from.xyz, offset = p - from.xyz;
    float radius = from.w;
    float stroke = length(offset - line * saturate(dot(offset, line) / max(dot(line, line), TINY))) - radius;
    if (to.w == 0.0) return min(shape, stroke);

    // A cut makes the gas near it shallower. Sending that depth to infinity at the edge of the
    // stroke's influence leaves the rest of the volume, and so its bricks, as they were.
    float remoteness = max(stroke, 0.0) / (STROKE_INFLUENCE * radius);
    return remoteness < 1.0 ? max(shape, -stroke / (1.0 - remoteness * remoteness)) : shape;
}
