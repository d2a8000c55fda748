// The layout is `Tube::encode`'s: a header, a ball per group, then the pieces.
const uint TUBE_GROUP = 8, TUBE_PIECE_WORDS = 7;

vec4 cubic_at(mat4 c, float t) { return c[0] + t * (c[1] + t * (c[2] + t * c[3])); }
vec4 cubic_velocity(mat4 c, float t) { return c[1] + t * (2.0 * c[2] + 3.0 * t * c[3]); }
float ball_distance(vec4 ball, vec3 p) { return distance(p, ball.xyz) - ball.w; }

float newton_step(mat4 c, vec3 p, float t) {
    vec3 offset = p - cubic_at(c, t).xyz;
    vec4 velocity = cubic_velocity(c, t);
    float speed_squared = max(dot(velocity.xyz, velocity.xyz), TINY);
    float bend = dot(offset, (2.0 * c[2] + 6.0 * t * c[3]).xyz);
    float pull = dot(offset, velocity.xyz) + velocity.w * length(offset);
    return saturate(t + pull / max(speed_squared - bend, 0.4 * speed_squared));
}

// The parameter of the piece's nearest sphere, and the distance to it.
vec2 piece_parameter(mat4 c, vec3 p) {
    vec3 chord = (c[1] + c[2] + c[3]).xyz;
    float t = saturate(dot(p - c[0].xyz, chord) / max(dot(chord, chord), TINY));
    t = newton_step(c, p, newton_step(c, p, newton_step(c, p, t)));
    vec2 nearest = vec2(t, ball_distance(cubic_at(c, t), p));
    vec2 start = vec2(0.0, ball_distance(c[0], p)), end = vec2(1.0, ball_distance(cubic_at(c, 1.0), p));
    nearest = start.y < nearest.y ? start : nearest;
    return end.y < nearest.y ? end : nearest;
}

// The point in the cross-section, and the arc length. Past an end the arc goes straight on.
vec3 tube_coordinates(mat4 c, vec4 start, vec4 end, float t, vec3 p) {
    vec3 offset = p - cubic_at(c, t).xyz;
    vec3 tangent = normalize(cubic_velocity(c, t).xyz + 1e-5 * (c[1] + c[2] + c[3]).xyz);
    vec3 binormal = normalize(cross(tangent, mix(start.xyz, end.xyz, t)) + 1e-9);
    // Matching the speed at both ends keeps the rate of the arc length continuous between pieces.
    vec2 excess = vec2(length(c[1].xyz), length(cubic_velocity(c, 1.0).xyz)) - (end.w - start.w);
    float arc = mix(start.w, end.w, t) + t * (1.0 - t) * mix(excess.x, -excess.y, t);
    return vec3(dot(offset, cross(binormal, tangent)), dot(offset, binormal), arc + dot(offset, tangent));
}

vec4 tube(vec3 p, uint at) {
    vec4 header = programs[at];
    uint count = uint(header.x), groups = (count + TUBE_GROUP - 1) / TUBE_GROUP;
    float full_length = header.y, flatness = header.w;
    p.y *= flatness;

    vec2 nearest = vec2(0.0, FAR);
    mat4 nearest_cubic = mat4(0.0);
    uint nearest_piece = at;
    for (uint group = 0; group < groups; ++group) {
        bool may_be_nearer = ball_distance(programs[at + 1 + group], p) < nearest.y;
        uint last = may_be_nearer ? min(count, (group + 1) * TUBE_GROUP) : 0;
        for (uint i = group * TUBE_GROUP; i < last; ++i) {
            uint piece = at + 1 + groups + i * TUBE_PIECE_WORDS;
            if (ball_distance(programs[piece], p) >= nearest.y) continue;
            mat4 cubic = mat4(programs[piece + 1], programs[piece + 2], programs[piece + 3], programs[piece + 4]);
            vec2 found = piece_parameter(cubic, p);
            if (found.y < nearest.y) {
                nearest = found;
                nearest_cubic = cubic;
                nearest_piece = piece;
            }
        }
    }

    vec3 m = tube_coordinates(nearest_cubic, programs[nearest_piece + 5], programs[nearest_piece + 6], nearest.x, p);
    m.x /= flatness;
    // A closed tube maps onto a ring, where its arc length does not jump.
    vec3 on_ring = vec3(rotate(vec2(full_length / TAU + m.y, 0.0), TAU * m.z / full_length), m.x);
    return vec4(header.z > 0.0 ? on_ring : m - vec3(0.0, 0.0, 0.5 * full_length), nearest.y / flatness);
}
