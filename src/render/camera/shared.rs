//! The structs and constants that the shaders see as `#include <camera>`.

use glam::{UVec2, Vec2, Vec3};

use crate::gpu::layout::{shared_constants, shared_struct};

shared_constants! {
    /// The CPU lists what a tile may see; the GPU narrows that down for each of its patches.
    pub const TILE_PIXELS: u32 = 32;
    pub const PATCH_PIXELS: u32 = 8;
    pub const PATCHES_PER_TILE: u32 = (TILE_PIXELS / PATCH_PIXELS).pow(2);

    pub const LENS_FLAT: u32 = 0;
    pub const LENS_FISHEYE: u32 = 1;
    pub const LENS_PANORAMA: u32 = 2;
}

shared_struct! {
    /// "View" coordinates have the world's axes and the camera at their origin.
    pub struct View {
        pub forward: Vec3,
        /// Detail narrower than this is averaged over.
        pub blur_angle: f32,
        pub right: Vec3,
        /// Zero unless the scene fixes the step.
        pub fixed_step: f32,
        pub down: Vec3,
        pub time: f32,
        /// One texel of the brick pool, in its normalised coordinates.
        pub pool_texel: Vec3,
        /// Where the compiler cannot know it: see `camera/counters.glsl`.
        pub two: u32,
        pub projector: Vec3,
        pub pixel_angle: f32,
        pub viewer: Vec3,
        pub widest_pixel: f32,
        pub size: UVec2,
        pub centre: Vec2,
        /// The pixels that are being drawn. The images' corners lie at the first.
        pub window_low: UVec2,
        pub window_high: UVec2,
        /// Of this sample's rays from the pixels' centres.
        pub shift: Vec2,
        /// The least κ that the telescope sees, and at most 1.
        pub least_rate: f32,
        pub eye: f32,
        pub unused: u32,
        /// See `Stepping::sharing`.
        pub sharing: f32,
        /// Of each step, the share that no other sample of the pixel stands for.
        pub step_share: f32,
        /// Moves this sample's steps, by a share of one.
        pub jitter_turn: f32,
    }
}

pub fn header() -> String {
    [glsl_constants(), View::glsl()].concat()
}
