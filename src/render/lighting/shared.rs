//! The structs and constants that the shaders see as `#include <lighting>`.

use glam::{UVec2, UVec3, Vec3, Vec4};

use crate::gpu::layout::{shared_constants, shared_struct};
use crate::render::spectra::{Exponential, FastBand};

shared_constants! {
    pub const MAX_KEY_STARS: u32 = 8;
    pub const BLOCK_SIDE: u32 = 4;
    /// Gas that is deeper than about this across one cell of its pages needs its own relief.
    pub const OPAQUE_CELL: f32 = 0.2;
    /// At a sharp edge, gas that is this many times thinner does too.
    pub const SHARP_EDGE_GAIN: f32 = 2.0;

    pub const SHADOW_MAP_SIDE: u32 = 384;
    pub const SHADOW_MAPS_ACROSS: u32 = 4;
    pub const MAX_SHADOW_MAPS: u32 = 32;
    pub const NO_SHADOW_MAP: u32 = MAX_SHADOW_MAPS;

    /// Three for the channels, and two for the shape that they share.
    pub const BOUNCE_SLICES: u32 = 5;
    /// The directions from which a node gathers light that has scattered once, and more often.
    pub const FIRST_BOUNCE_RAYS: u32 = 96;
    pub const LATER_BOUNCE_RAYS: u32 = 20;
}

shared_struct! {
    /// A lattice of nodes over a receiver's box, in the atlas of light.
    pub struct Page {
        pub corner: Vec3,
        /// From one of its slices to the next, along X. Zero if there is no page.
        pub slice: f32,
        pub cells: Vec3,
        pub unused: u32,
    }
}

shared_struct! {
    /// Positions and intensities are in the receiver's frame.
    pub struct KeyStar {
        pub position: Vec3,
        pub intensity: f32,
        pub beam: Vec4,
        /// Its page's.
        pub corner: Vec3,
        /// Of the receiver's light.
        pub share: f32,
        pub unused: UVec2,
        pub shadow_map: u32,
        /// Its place among all the lights.
        pub number: u32,
        pub band: FastBand,
    }
}

shared_struct! {
    /// A lit cloud. Its frame has its centre for the origin, the world's axes, and its radius for the unit.
    pub struct Receiver {
        pub box_from_receiver: [Vec4; 3],
        /// In view coordinates.
        pub centre: Vec3,
        pub radius: f32,
        /// Of the key stars' pages.
        pub cells: Vec3,
        pub key_count: u32,
        /// Of the atlas, in its normalised coordinates.
        pub texel: Vec3,
        /// The shortest side of a cell, in the world.
        pub cell_side: f32,
        /// How fast dust takes away the merged stars' light.
        pub merged_rates: Vec3,
        /// The binary logarithm of 4π radius³ over the unit of the ionising sources' strengths.
        pub photon_scale: f32,
        pub bounce_rates: Vec3,
        pub anisotropy: f32,
        pub merged: Page,
        pub ionisation: Page,
        /// The gas that light bounces in, and that light.
        pub medium: Page,
        pub bounces: Page,
    }
}

shared_struct! {
    pub struct LitCloud {
        pub receiver: Receiver,
        pub keys: [KeyStar; MAX_KEY_STARS as usize],
    }
}

shared_struct! {
    /// A cloud on the way to a source. `lighting/occluders.glsl` explains it.
    pub struct Occluder {
        pub cells_from_ray: [Vec4; 3],
        pub cells: Vec3,
        /// In cells.
        pub stride: f32,
        pub corner: Vec3,
        pub is_receiver: u32,
        /// Turn the grid's three channels into the grey depth, the dust depth and the share of photons used up.
        pub rates: Vec3,
        /// The share of a ray's width that it covers.
        pub coverage: f32,
        pub spread: f32,
        pub behind: f32,
        pub ahead: f32,
        pub per_distance: f32,
    }
}

shared_struct! {
    /// In the receiver's frame.
    pub struct LightSource {
        pub position: Vec3,
        pub strength: f32,
        pub beam: Vec4,
        pub band: Exponential,
        pub first_occluder: u32,
        pub end_occluder: u32,
        /// Its 1/r² is spread over the root of this.
        pub softening: f32,
        pub unused: u32,
    }
}

shared_struct! {
    /// A page to fill.
    pub struct PageJob {
        pub receiver_from_node: [Vec4; 3],
        pub corner: UVec3,
        pub first_source: u32,
        pub nodes: UVec3,
        pub end_source: u32,
        pub unused: UVec2,
        /// Light is followed through this many scatterings before the one toward the camera, and then extrapolated.
        pub orders: u32,
        pub receiver: u32,
    }
}

shared_struct! {
    /// Cells of extinction, and where their list of layers lies.
    pub struct ExtinctionBlock {
        /// The whole grid's, in the atlas.
        pub corner: UVec3,
        pub first: u32,
        pub first_cell: UVec3,
        pub end: u32,
        pub cells: Vec3,
        pub unused: u32,
    }
}

shared_struct! {
    /// `lighting/shadow_map.glsl` explains it.
    pub struct ShadowMap {
        /// In view coordinates, `distance` along the axis from the star.
        pub centre: Vec3,
        pub distance: f32,
        pub axis: Vec3,
        /// The chord of the map's half angle.
        pub reach: f32,
        pub unused: UVec2,
        /// The star's bit among the lights of the solids.
        pub lights: u32,
        /// The bodies lie within this of the centre.
        pub radius: f32,
    }
}

pub fn header() -> String {
    let structs = [
        Page::glsl,
        KeyStar::glsl,
        Receiver::glsl,
        LitCloud::glsl,
        Occluder::glsl,
        LightSource::glsl,
        PageJob::glsl,
        ExtinctionBlock::glsl,
        ShadowMap::glsl,
    ];
    format!("#include <spectra>\n{}{}", glsl_constants(), structs.map(|declare| declare()).concat())
}
