const float PI = 3.14159265359;
const float TAU = 2.0 * PI;
// Stands for infinity where arithmetic must stay finite.
const float FAR = 1e30;
// Keeps a quotient finite without changing any that matters.
const float TINY = 1e-30;

#define saturate(x) clamp(x, 0.0, 1.0)

float max_of(vec3 v) { return max(v.x, max(v.y, v.z)); }
float min_of(vec3 v) { return min(v.x, min(v.y, v.z)); }

vec3 transform(vec4 rows[3], vec4 v) { return vec3(dot(rows[0], v), dot(rows[1], v), dot(rows[2], v)); }

// (a - b) + small, where a and b are large and near each other. A compiler that regrouped the sum would lose `small`.
vec3 difference_plus(vec3 a, vec3 b, vec3 small) {
    precise vec3 sum = (a - b) + small;
    return sum;
}

// The integer nearest a number of magnitude under 2^22. Adding 1.5 × 2^23 moves it to the low bits of the mantissa.
// A conversion must saturate, which lavapipe does lane by lane, at a third of the cost of an octave of noise.
#define integer_in(X) (floatBitsToUint((X) + 12582912.0) - 0x4B400000u)

vec2 rotate(vec2 v, float radians) {
    float c = cos(radians), s = sin(radians);
    return vec2(c * v.x - s * v.y, s * v.x + c * v.y);
}

// The distance to a box, from the signed distances to its pairs of faces.
float distance_from_faces(vec3 faces) { return length(max(faces, 0.0)) + min(max_of(faces), 0.0); }

// The minimum, with its crease replaced by a parabola where the two differ by less than `width`.
float smooth_min(float a, float b, float width) {
    float overlap = max(width - abs(a - b), 0.0);
    return min(a, b) - overlap * overlap / max(4.0 * width, TINY);
}

// Where a line is inside a box: empty if x >= y.
vec2 line_in_box(vec3 origin, vec3 direction, vec3 low, vec3 high) {
    vec3 inverse = 1.0 / mix(direction, vec3(1e-20), lessThan(abs(direction), vec3(1e-20)));
    vec3 a = (low - origin) * inverse, b = (high - origin) * inverse;
    return vec2(max_of(min(a, b)), min_of(max(a, b)));
}

// The same for a ray.
vec2 clip_to_box(vec3 origin, vec3 direction, vec3 low, vec3 high) {
    vec2 span = line_in_box(origin, direction, low, high);
    return vec2(max(span.x, 0.0), span.y);
}

// Two unit vectors across a third (Duff and others, 2017).
mat2x3 tangents_of(vec3 n) {
    float side = n.z >= 0.0 ? 1.0 : -1.0, a = -1.0 / (side + n.z), b = n.x * n.y * a;
    return mat2x3(1.0 + side * n.x * n.x * a, side * b, -side * n.x, b, side + n.y * n.y * a, -n.y);
}
