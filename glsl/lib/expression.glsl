// The densities that materials give as GLSL.
//
// GLSL leaves many of its functions undefined for some arguments, and drivers do differ there. Within an expression,
// those names stand for versions that have a result for all finite arguments. None of them relies on a NaN,
// which a driver with fast math may assume away. docs/scenes.md lists the results.

#include "lib/noise.glsl"

float simplex(vec3 p) { return simplex(p, 0u); }
float cellular(vec3 p) { return cellular(p, 0u); }

// Results saturate at 2^126 and at its inverse, the range within which Vulkan defines a division.
const float LOG2_OF_LARGEST = 126.0;
const float LOG_OF_LARGEST = 87.3365;
const float LARGEST_MAGNITUDE = 8.5070592e37;
const float SMALLEST_MAGNITUDE = 1.17549436e-38;
// Its square is still finite.
const float LARGEST_ROOT = 1e18;
const float LARGEST_BELOW_ONE = 0.99999994;
// Drivers make tanh from exponentials, which overflow long after it has rounded to 1.
const float TANH_SATURATION = 10.0;
const float MAX_DENSITY = 1e12;

// The functions below take a scalar as a vector of one, which `lessThan` and its kin do not.
bool is_less(float a, float b) { return a < b; }
bvec2 is_less(vec2 a, vec2 b) { return lessThan(a, b); }
bvec3 is_less(vec3 a, vec3 b) { return lessThan(a, b); }
bvec4 is_less(vec4 a, vec4 b) { return lessThan(a, b); }

// `mix` with booleans selects, so the value that it does not take has no effect. `bool(x)` is x != 0.
#define DEFINE_FOR_FLOATS(T, B) \
    T total_pow(T x, T y) { \
        T base = max(abs(x), SMALLEST_MAGNITUDE); \
        T power = mix(pow(base, y), T(LARGEST_MAGNITUDE), is_less(T(LOG2_OF_LARGEST), y * log2(base))); \
        T of_zero = mix(mix(T(1.0), T(0.0), is_less(T(0.0), y)), T(LARGEST_MAGNITUDE), is_less(y, T(0.0))); \
        T of_negative = mix(mix(power, -power, B(fract(0.5 * y))), T(0.0), B(fract(y))); \
        return mix(of_zero, mix(power, of_negative, is_less(x, T(0.0))), B(x)); \
    } \
    T total_atan(T slope) { return atan(slope); } \
    T total_atan(T y, T x) { \
        T on_x_axis = mix(T(0.0), T(PI), is_less(x, T(0.0))); \
        return mix(on_x_axis, mix(0.5 * PI * sign(y), atan(y, one_if_zero(x)), B(x)), B(y)); \
    } \
    T total_asinh(T x) { return sign(x) * asinh(min(abs(x), LARGEST_ROOT)); }

// These take doubles too. S is the type of T's components.
#define DEFINE_FOR_REALS(T, B, S) \
    T one_if_zero(T x) { return mix(T(1.0), x, B(x)); } \
    T total_mod(T x, T y) { return mix(T(0.0), mod(x, one_if_zero(y)), B(y)); } \
    T total_normalize(T v) { return dot(v, v) < S(SMALLEST_MAGNITUDE) ? T(0.0) : normalize(v); } \
    T total_smoothstep(T from, T to, T x) { \
        T share = clamp((x - from) / one_if_zero(to - from), S(0.0), S(1.0)); \
        return mix(step(from, x), share * share * (3.0 - 2.0 * share), B(to - from)); \
    }

#define DEFINE_FOR_VECTORS(T, B, S) \
    DEFINE_FOR_REALS(T, B, S) \
    T total_mod(T x, S y) { return total_mod(x, T(y)); } \
    T total_smoothstep(S from, S to, T x) { return total_smoothstep(T(from), T(to), x); }

#define DEFINE_FOR_MATRICES(T) \
    T total_inverse(T m) { return abs(determinant(m)) < SMALLEST_MAGNITUDE ? T(0.0) : inverse(m); }

#define DEFINE_FOR_INTEGERS(T) \
    T total_bitfieldExtract(T value, int offset, int bits) { \
        offset = clamp(offset, 0, 32); \
        return bitfieldExtract(value, offset, clamp(bits, 0, 32 - offset)); \
    } \
    T total_bitfieldInsert(T base, T insert, int offset, int bits) { \
        offset = clamp(offset, 0, 32); \
        return bitfieldInsert(base, insert, offset, clamp(bits, 0, 32 - offset)); \
    }

DEFINE_FOR_REALS(float, bool, float)
DEFINE_FOR_VECTORS(vec2, bvec2, float)
DEFINE_FOR_VECTORS(vec3, bvec3, float)
DEFINE_FOR_VECTORS(vec4, bvec4, float)
DEFINE_FOR_REALS(double, bool, double)
DEFINE_FOR_VECTORS(dvec2, bvec2, double)
DEFINE_FOR_VECTORS(dvec3, bvec3, double)
DEFINE_FOR_VECTORS(dvec4, bvec4, double)
DEFINE_FOR_FLOATS(float, bool)
DEFINE_FOR_FLOATS(vec2, bvec2)
DEFINE_FOR_FLOATS(vec3, bvec3)
DEFINE_FOR_FLOATS(vec4, bvec4)
DEFINE_FOR_MATRICES(mat2)
DEFINE_FOR_MATRICES(mat3)
DEFINE_FOR_MATRICES(mat4)
DEFINE_FOR_MATRICES(dmat2)
DEFINE_FOR_MATRICES(dmat3)
DEFINE_FOR_MATRICES(dmat4)
DEFINE_FOR_INTEGERS(int)
DEFINE_FOR_INTEGERS(ivec2)
DEFINE_FOR_INTEGERS(ivec3)
DEFINE_FOR_INTEGERS(ivec4)
DEFINE_FOR_INTEGERS(uint)
DEFINE_FOR_INTEGERS(uvec2)
DEFINE_FOR_INTEGERS(uvec3)
DEFINE_FOR_INTEGERS(uvec4)

// A division can still give an infinity or a NaN, so this compares bits. Positive floats are in the order of their
// bits, and every negative number and NaN has bits above those of infinity.
float bounded_density(float density) {
    const uint INFINITY_BITS = 0x7f800000u;
    uint bits = floatBitsToUint(density);
    return uintBitsToFloat(bits > INFINITY_BITS ? 0u : min(bits, floatBitsToUint(MAX_DENSITY)));
}

// A macro serves wherever each argument is needed once: it suits every type, and a constant stays a constant.
#define clamp(x, low, high) min(max(x, low), high)
#define sqrt(x) sqrt(max(x, 0.0))
#define inversesqrt(x) inversesqrt(max(x, SMALLEST_MAGNITUDE))
#define log(x) log(max(x, SMALLEST_MAGNITUDE))
#define log2(x) log2(max(x, SMALLEST_MAGNITUDE))
#define exp(x) exp(min(x, LOG_OF_LARGEST))
#define exp2(x) exp2(min(x, LOG2_OF_LARGEST))
#define ldexp(x, exponent) ldexp(x, clamp(exponent, -126, 126))
#define asin(x) asin(clamp(x, -1.0, 1.0))
#define acos(x) acos(clamp(x, -1.0, 1.0))
#define sinh(x) sinh(clamp(x, -LOG_OF_LARGEST, LOG_OF_LARGEST))
#define cosh(x) cosh(clamp(x, -LOG_OF_LARGEST, LOG_OF_LARGEST))
#define tanh(x) tanh(clamp(x, -TANH_SATURATION, TANH_SATURATION))
#define acosh(x) acosh(clamp(x, 1.0, LARGEST_ROOT))
#define atanh(x) atanh(clamp(x, -LARGEST_BELOW_ONE, LARGEST_BELOW_ONE))
#define round roundEven
#define pow total_pow
#define atan total_atan
#define asinh total_asinh
#define mod total_mod
#define normalize total_normalize
#define smoothstep total_smoothstep
#define inverse total_inverse
#define bitfieldExtract total_bitfieldExtract
#define bitfieldInsert total_bitfieldInsert

float expression_density(uint which, vec3 p, float depth, float along, float time) {
    float density = 1.0;
#include <expressions>
    return bounded_density(density);
}

#undef clamp
#undef sqrt
#undef inversesqrt
#undef log
#undef log2
#undef exp
#undef exp2
#undef ldexp
#undef asin
#undef acos
#undef sinh
#undef cosh
#undef tanh
#undef acosh
#undef atanh
#undef round
#undef pow
#undef atan
#undef asinh
#undef mod
#undef normalize
#undef smoothstep
#undef inverse
#undef bitfieldExtract
#undef bitfieldInsert
