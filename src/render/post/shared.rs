//! The structs and constants that the shaders see as `#include <post>`.

use glam::{UVec2, Vec3, Vec4};

use crate::gpu::layout::{shared_constants, shared_struct};
use crate::render::spectra::FastBand;

shared_constants! {
    pub const BLOOM_GATHER: u32 = 0;
    pub const BLOOM_DOWN: u32 = 1;
    pub const BLOOM_UP: u32 = 2;
}

shared_struct! {
    /// A line of diffracted light through a star or, with nothing `across` it, its halo.
    pub struct PsfLobe {
        pub axis: Vec3,
        /// An angle.
        pub core: f32,
        /// In pixels per radian.
        pub across: Vec3,
        /// In cores, and squared for a halo.
        pub reach: f32,
        pub unused: UVec2,
        pub strength: f32,
        pub point: u32,
    }
}

shared_struct! {
    pub struct BloomPass {
        /// The axis and the spread of the window's rays.
        pub cone: Vec4,
        pub first: UVec2,
        pub wider_share: f32,
        pub unused: u32,
    }
}

shared_struct! {
    pub struct Reprojection {
        /// Zero if there is no earlier preview.
        pub earlier_from_view: [Vec4; 3],
        pub phase: UVec2,
        pub stride: u32,
        pub unused: u32,
    }
}

shared_struct! {
    pub struct Grading {
        pub rgb_from_channels: [Vec4; 3],
        pub background: FastBand,
        pub exposure: Vec3,
        pub bloom: f32,
        pub unused: Vec3,
        pub stretch: f32,
    }
}

pub fn header() -> String {
    [
        "#include <spectra>\n".into(),
        glsl_constants(),
        PsfLobe::glsl(),
        BloomPass::glsl(),
        Reprojection::glsl(),
        Grading::glsl(),
    ]
    .concat()
}
