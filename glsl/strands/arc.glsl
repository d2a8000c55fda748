// A strand is an arc of a circle, so it keeps its length however it bends.
#include <strands>

// The position, the tangent, and the curvature toward the centre, at a share of the way along.
mat3 arc_at(Strand strand, float along) {
    float angle = strand.bend * along, sine = sin(angle), half_sine = sin(0.5 * angle);
    // A device's sine need only be right to 2⁻¹¹, which a slight bend would magnify.
    vec2 chord = angle < 0.3 ? vec2(1.0 - angle * angle / 6.0, angle * (0.5 - angle * angle / 24.0)) : vec2(sine, 2.0 * half_sine * half_sine) / angle;
    mat2x3 plane = mat2x3(strand.direction, strand.bends_toward);
    return mat3(strand.root + plane * chord * along * strand.span, plane * vec2(cos(angle), sine),
                plane * vec2(-sine, cos(angle)) * strand.bend / strand.span);
}
