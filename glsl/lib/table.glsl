// A read-only array, in a uniform block if it fits one. There it is quicker to read and, on lavapipe, to compile.
// `FITS` is 0 or 1: see `fits_table` in Rust.
#include <backend>

#define TABLE(TYPE, NAME, FITS) TABLE_OF_KIND(TYPE, NAME, FITS)
#define TABLE_OF_KIND(TYPE, NAME, FITS) TABLE_##FITS(TYPE, NAME)
#define TABLE_0(TYPE, NAME) layout(std430) readonly buffer NAME##_block { TYPE NAME[]; }
#define TABLE_1(TYPE, NAME) layout(std140) uniform NAME##_block { TYPE NAME[TABLE_BYTES / BYTES_OF_##TYPE]; }

const uint BYTES_OF_vec4 = 16;
