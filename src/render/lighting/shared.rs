//! The structs and constants that the shaders see as `#include <lighting>`.

use glam::{UVec2, UVec3, Vec3, Vec4};

use crate::gpu::layout::{shared_constants, shared_struct};
use crate::render::spectra::FastBand;

shared_constants! {
    pub const MAX_KEY_STARS: u32 = super::MAX_KEY_STARS as u32;
    pub const BLOCK_VOXELS: u32 = 4;
    pub const SHADOW_MAP_SIDE: u32 = 384;
}

shared_struct! {
    pub struct KeyStar {
        pub position: Vec3,
        pub intensity: f32,
        pub beam: Vec4,
        pub band: FastBand,
    }
}

shared_struct! {
    /// `lighting/shadow_map.glsl` explains it.
    pub struct ShadowMap {
        /// In view coordinates, `distance` along the axis from the star.
        pub centre: Vec3,
        pub distance: f32,
        pub axis: Vec3,
        /// The chord of the map's half angle. Zero if no body casts a shadow.
        pub reach: f32,
        pub unused: UVec2,
        /// The star's bit among the lights of the solids.
        pub lights: u32,
        /// The bodies lie within this of the centre.
        pub radius: f32,
    }
}

shared_struct! {
    pub struct Lighting {
        /// From view coordinates to the light volume's normalised ones.
        pub volume_scale: Vec3,
        pub relief_length: f32,
        pub volume_offset: Vec3,
        pub unused: u32,
        pub keys: [KeyStar; super::MAX_KEY_STARS],
        /// How the merged stars' light fades. Its fading behind no dust is 1.
        pub merged_band: FastBand,
    }
}

shared_struct! {
    /// Voxels of extinction, and where their list of layers lies.
    pub struct VoxelBlock {
        pub corner: UVec3,
        pub first: u32,
        pub unused: UVec3,
        pub end: u32,
    }
}

shared_struct! {
    /// Positions count from the light volume's low corner.
    pub struct ShadowPass {
        pub first_block: u32,
        pub unused_6: u32,
        pub unused_7: UVec2,
        pub gas_low: Vec3,
        pub unused_5: u32,
        pub gas_high: Vec3,
        /// The key star's number, or how many merged stars there are.
        pub index: u32,
        pub changed_low: Vec3,
        pub unused: u32,
        pub changed_high: Vec3,
        pub unused_2: u32,
        pub voxel: Vec3,
        pub unused_3: u32,
        pub star: Vec3,
        pub unused_4: u32,
    }
}

pub fn header() -> String {
    [
        "#include <spectra>\n".into(),
        glsl_constants(),
        KeyStar::glsl(),
        ShadowMap::glsl(),
        Lighting::glsl(),
        VoxelBlock::glsl(),
        ShadowPass::glsl(),
    ]
    .concat()
}
