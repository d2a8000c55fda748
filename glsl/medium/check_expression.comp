#version 450
#extension GL_EXT_control_flow_attributes : require
// Never run: compiling it finds the mistakes in a material's expression, with no device.

#include "lib/expression.glsl"

void main() { expression_density(0, vec3(0.0), 0.0, 0.0, 0.0); }
