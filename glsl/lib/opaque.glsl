// Mesa 22's lavapipe tries to recompile a large shader for each value of a push constant that alone decides a
// branch, and crashes. Such a constant goes through this, which adds a zero that no compiler can know of.
#define opaque(constant) ((constant) + gl_WorkGroupID.z)
