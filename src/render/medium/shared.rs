//! The structs and constants that the shaders see as `#include <medium>`.

use glam::{UVec2, UVec4, Vec3, Vec4};

use crate::gpu::layout::{shared_constants, shared_struct};
use crate::scene::RampKey;

shared_constants! {
    /// A shorter step would be lost in the rounding of the distance along the ray.
    pub const SHORTEST_RELATIVE_STEP: f32 = 1.0 / 1_048_576.0;

    pub const FLOW_AXIAL: u32 = 0;
    pub const FLOW_RING: u32 = 1;
    pub const FLOW_DISC: u32 = 2;
    pub const FLOW_RADIAL: u32 = 3;

    pub const RAMP_KEYS: u32 = RampKey::MAX_COUNT as u32;
    pub const PALETTE_BY_DEPTH: u32 = 1;
    pub const PALETTE_ALONG: u32 = 2;
    pub const PALETTE_BY_IONISATION: u32 = 3;

    /// These give each noise a mean of 0 and a variance of 1. They are Monte Carlo estimates.
    pub const SIMPLEX_SCALE: f32 = crate::shape::SIMPLEX_SCALE as f32;
    pub const CELLULAR_MEAN: f32 = 0.4912;
    pub const CELLULAR_SCALE: f32 = 6.799;
}

shared_struct! {
    pub struct Noise {
        pub frequency: f32,
        pub lacunarity: f32,
        pub first_amplitude: f32,
        pub gain: f32,
        pub octaves: u32,
        pub seed: u32,
        pub drift: f32,
        pub warp: f32,
        /// An octave is `dot(fold, (n, |n|, 1))`.
        pub fold: Vec3,
        pub is_cellular: u32,
        pub contrast: f32,
        pub log_floor: f32,
        /// Brings the mean back to 1 once the floor is taken away.
        pub rescale: f32,
        /// The sum of octaves at which the density meets the floor.
        pub lowest_visible: f32,
    }
}

shared_struct! {
    pub struct Material {
        pub brightness: f32,
        pub fluorescence: f32,
        pub grey: f32,
        pub dust: f32,
        pub recombines: u32,
        /// Binary, since the rate itself may lie far outside the range of a float.
        pub log_recombination: f32,
        pub albedo: f32,
        pub anisotropy: f32,
        pub softness: f32,
        /// There is no gas deeper than this below the eroded boundary.
        pub hollow_depth: f32,
        /// Deeper than this, depth makes no difference.
        pub settled_depth: f32,
        pub erosion: f32,
        pub expression: u32,
        pub density: f32,
        /// Which ramp the palette belongs to, or zero.
        pub palette_ramp: u32,
        /// Repeats of the `mapping` view's pattern per unit.
        pub pattern_scale: f32,
        /// The longest step that resolves its noise.
        pub detail: f32,
        /// From 0 to 1: how much samples that are further apart than that differ.
        pub roughness: f32,
        pub unused: UVec2,

        pub noise: Noise,
        pub erosion_noise: Noise,
        pub by_depth: [Vec4; RampKey::MAX_COUNT],
        pub along: [Vec4; RampKey::MAX_COUNT],
        pub by_ionisation: [Vec4; RampKey::MAX_COUNT],
        /// Each spectrum's light behind no dust, and its number.
        pub palette: [Vec4; RampKey::MAX_COUNT],
    }
}

shared_struct! {
    /// How one layer lays its material over its field.
    pub struct Flow {
        /// The length, or the radius.
        pub size: f32,
        /// One over the stretch.
        pub squeeze: f32,
        /// In radians.
        pub twist: f32,
        /// A length along an axis, and otherwise an angle.
        pub scroll: f32,
        pub offset: Vec3,
        pub kind: u32,
        pub thickness: f32,
        /// Multiplies the density.
        pub share: f32,
        /// Multiplies the light alone.
        pub light_share: f32,
        /// Noise is averaged over no more, so that a layer keeps the same clumps, and the same light, however far it is.
        pub widest_footprint: f32,
        /// From the field's distance to the material's depth, in a widened layer.
        pub depth_scale: f32,
        pub depth_offset: f32,
        /// In place of the material's, in a widened layer.
        pub softness: f32,
        /// How many fields its shape carries: none, its values, or their colours too.
        pub data_fields: u32,
        /// Takes a widened layer's mapping back within its own shape, so that it has the same clumps.
        pub narrowing: Vec3,
        pub unused_2: u32,
    }
}

shared_struct! {
    /// A layer to be evaluated from its shape.
    pub struct ExactLayer {
        pub form_from_view: [Vec4; 3],
        pub words: UVec4,
        pub finest_step: f32,
        pub coarsest_step: f32,
        pub trust: f32,
        pub hollow_depth: f32,
        pub unused: u32,
        /// Its place in the table of lit clouds.
        pub receiver: u32,
        /// A step's length over its distance, where nothing else limits it.
        pub step_angle: f32,
        pub material: u32,
        pub flow: Flow,
    }
}

pub fn header() -> String {
    [glsl_constants(), Noise::glsl(), Material::glsl(), Flow::glsl(), ExactLayer::glsl()].concat()
}
