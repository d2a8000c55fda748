// What the shaders count over a whole picture.

#include "camera/view.glsl"

layout(std430) buffer Counters {
    uint loops_were_cut;
    uint fetches_low, fetches_high;
};

void count_fetches(uint count) {
    if (atomicAdd(fetches_low, count) > ~count) atomicAdd(fetches_high, 1);
}

// Mesa 22's lavapipe ends every loop of a shader, without a word, once they have made 65,535
// turns between them. Dispatches are sized to stay below that; this reports one that did not.
void check_that_loops_still_turn() {
#if LOOP_LIMIT
    uint turns = 0;
    while (turns < view.two) turns += view.two >> 1;
    if (turns != 2) loops_were_cut = 1;
#endif
}
