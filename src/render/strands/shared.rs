//! The structs and constants that the shaders see as `#include <strands>`.

use glam::{UVec3, Vec3, Vec4};

use crate::gpu::layout::{shared_constants, shared_struct};

shared_constants! {
    pub const STRAND_BINS: u32 = 8;
    /// In pixels. A workgroup shares the work of a larger kernel.
    pub const LARGEST_AREA: f32 = 1000.0;
    /// Nothing shows behind this optical depth, which lets 0.005% of the light through.
    pub const HIDING_DEPTH: f32 = 10.0;
    pub const BLENDING_LAYERED: u32 = 0;
    pub const BLENDING_WEIGHTED: u32 = 1;
    pub const BLENDING_SORTED: u32 = 2;
}

shared_struct! {
    pub struct Coat {
        /// To offsets from the pivot, along the world's axes.
        pub world_from_coat: [Vec4; 3],
        pub world_from_normal: [Vec4; 3],
        pub pivot: Vec3,
        pub span: f32,
        pub colour: Vec3,
        pub width: f32,
        pub tip_colour: Vec3,
        pub root_darkness: f32,
        pub emission: Vec3,
        pub opacity: f32,
        pub tip_emission: Vec3,
        pub taper: f32,
        pub comb: Vec3,
        pub scatter: f32,
        pub gravity: Vec3,
        pub curl: f32,
        pub wind: Vec3,
        pub ambient: f32,
        /// In radians per unit of length, and in radians.
        pub gust_number: f32,
        pub gust_phase: f32,
        pub seed: u32,
        pub unused: u32,
    }
}

shared_struct! {
    /// An arc of a circle, in view coordinates.
    pub struct Strand {
        pub root: Vec3,
        pub span: f32,
        pub direction: Vec3,
        /// In radians, from root to tip.
        pub bend: f32,
        pub bends_toward: Vec3,
        pub width: f32,
        pub root_light: Vec3,
        pub opacity: f32,
        pub tip_light: Vec3,
        pub taper: f32,
    }
}

shared_struct! {
    /// The rows of a window that strands are being blended into.
    pub struct StrandPass {
        pub first_row: u32,
        pub row_count: u32,
        /// The shortest in the scene.
        pub coat_length: f32,
        /// The distance that weighted blending takes as typical.
        pub typical_distance: f32,
        pub first: u32,
        pub end: u32,
        pub segments: u32,
        /// For a splat and its limits: whether to add light, and not just find the front. For a cull: the length of
        /// the list. For a blend: whether it only clears.
        pub flag: u32,
        pub unused: UVec3,
        /// The whole numbers to a unit of the sums.
        pub sum_scale: f32,
    }
}

pub fn header() -> String {
    ["#include <solids>\n".into(), glsl_constants(), Coat::glsl(), Strand::glsl(), StrandPass::glsl()].concat()
}
