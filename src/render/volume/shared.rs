//! The structs and constants that the shaders see as `#include <volume>`.

use glam::{UVec2, UVec3, Vec2, Vec3, Vec4};

use crate::gpu::layout::{shared_constants, shared_struct};
use crate::render::medium::Flow;

shared_constants! {
    /// A slab is this many steps of the finest layer in it.
    pub const SLAB_BINS: u32 = 8;
    /// As many as a mask has bits.
    pub const RUN_SEGMENTS: u32 = 32;

    /// The base-two logarithm of a layer's step over the slab's bin. For an impostor, its bin.
    pub const SEGMENT_COARSENESS: u32 = 31;
    pub const SEGMENT_ENDS_COARSER: u32 = 1 << 5;
    pub const SEGMENT_IS_MAGNIFIED: u32 = 1 << 6;
    pub const SEGMENT_IS_IMPOSTOR: u32 = 1 << 7;
    /// Two bits: the base-two logarithm of the steps from one fetch of the field to the next.
    pub const SEGMENT_STRIDE_SHIFT: u32 = 8;
    /// Each step has one sample at its middle, and not a node at either end.
    pub const SEGMENT_SAMPLES_POINTS: u32 = 1 << 10;
    /// No star is dimmed by a layer that has this.
    pub const SEGMENT_IS_CLEAR: u32 = 1 << 11;
    /// Its layer is the number of a crowd's sheet.
    pub const SEGMENT_IS_CROWD: u32 = 1 << 12;
    pub const SEGMENT_SLAB_SHIFT: u32 = 13;

    /// The rays across each block of an impostor.
    pub const SPRITE_SIDE: u32 = 16;

    pub const VOXEL_LEAF_SIDE: u32 = crate::data::LEAF_SIDE as u32;

    /// One level of a crowd gives way to the next over this share of their distance.
    pub const CROWD_BLEND: f32 = 0.09;
    /// See `volume/crowd.glsl`.
    pub const CROWD_CARD_WORDS: u32 = 16;
    /// In a crowd, noise raises a layer's density by at most this factor.
    pub const CROWD_HEADROOM: f32 = 256.0;
}

shared_struct! {
    pub struct Layer {
        pub bricks_from_view: [Vec4; 3],
        pub root_size: UVec3,
        pub first_entry: u32,
        /// In the form's units, as are distances.
        pub brick_size: f32,
        /// Stored distances are not trusted beyond this.
        pub reach: f32,
        /// The share of a distance that is certainly empty.
        pub trust: f32,
        /// There is no gas deeper than this below the shape's own boundary.
        pub hollow_depth: f32,
        pub material: u32,
        pub root_shift: u32,
        pub form_per_world: f32,
        /// Its place in the table of lit clouds.
        pub receiver: u32,
        pub flow: Flow,
        /// Of data, in bricks: the box beyond which the values on its faces hold, and for how far they do.
        pub varying_low: Vec3,
        pub held_margin: f32,
        pub varying_high: Vec3,
        /// No step reaches further beyond those faces.
        pub longest_step: f32,
        /// The origin of its form.
        pub data_origin: Vec3,
        pub unused: u32,
    }
}

shared_struct! {
    /// Some of the layers that reach one leaf of voxels.
    pub struct VoxelLeaf {
        /// In view coordinates.
        pub corner: Vec3,
        pub first_voxel: u32,
        pub unused: UVec2,
        /// In the lists of layers.
        pub first: u32,
        pub end: u32,
    }
}

shared_struct! {
    /// One layer, or one impostor, within one slab of a tile's rays.
    pub struct Segment {
        /// The slab's distance from the camera.
        pub start: f32,
        /// The layer's own step.
        pub step: f32,
        pub layer: u32,
        pub bits: u32,
    }
}

shared_struct! {
    /// The segments that one word of each patch's mask stands for.
    pub struct Run {
        /// X in the low half, Y in the high.
        pub tile: u32,
        pub first_segment: u32,
        pub segment_count: u32,
        /// Tiles may share their segments, but each has its own masks.
        pub first_stride_mask: u32,
    }
}

shared_struct! {
    /// As many whole slabs of one tile as a dispatch may take.
    pub struct TileJob {
        /// X in the low half, Y in the high.
        pub tile: u32,
        pub first_segment: u32,
        pub first_stride_mask: u32,
        pub first_run: u32,
        pub run_count: u32,
        /// Whether an earlier job has left light in the tile.
        pub continues: u32,
        /// For a job of stars: the first, then how many there are in the low half and their patch in the high.
        pub first_point: u32,
        pub points: u32,
    }
}

shared_struct! {
    pub struct Impostor {
        /// In pixels.
        pub centre: Vec2,
        pub half_size: Vec2,
        pub distance: f32,
        pub radius: f32,
        pub first_texel: u32,
        pub side: u32,
        pub unused: UVec2,
        pub blocks_across: u32,
        /// Of the layer's optical depth. The rest is marched.
        pub depth_share: f32,
        /// Between the frames of its sprite and of its lit cloud. View coordinates would lose it in their rounding.
        pub receiver_from_sprite: [Vec4; 3],
        pub sprite_from_receiver: [Vec4; 3],
    }
}

shared_struct! {
    /// The bricks of a crowd that serve one shell of distances.
    pub struct CrowdSheet {
        /// In bricks, from the page table's corner.
        pub camera: Vec3,
        pub bricks_per_world: f32,
        pub root_size: UVec3,
        pub root_shift: u32,
        /// One texel of the pool, in its normalised coordinates.
        pub pool_texel: Vec3,
        pub first_entry: u32,
        /// How fast dust takes away its light.
        pub rates: Vec3,
        /// Of its extinction.
        pub dust_share: f32,
        /// Where its shell starts.
        pub near: f32,
        /// What a stored 1 stands for.
        pub light_scale: f32,
        pub extinction_scale: f32,
        /// Between its samples.
        pub step: f32,
    }
}

shared_struct! {
    /// A box of samples of one layer, to be added to one brick of a crowd.
    pub struct CrowdSplat {
        pub counts: UVec3,
        pub brick: u32,
        /// The first sample's place, and the way to the next, in the brick's cells.
        pub first_node: Vec3,
        pub spacing: f32,
        /// The layer's light and extinction, noise aside, and what a sample of that much adds to the sums.
        pub peaks: Vec2,
        pub units_per_peak: Vec2,
        pub unused: UVec3,
        /// At most, in the layer's form.
        pub form_spacing: f32,
    }
}

shared_struct! {
    pub struct CrowdBrick {
        /// Of the sums of light, and of extinction.
        pub stored_per_unit: Vec2,
        pub place_in_pool: u32,
        pub slot: u32,
    }
}

shared_struct! {
    /// A star, as shadow rays take it.
    pub struct PointLight {
        pub position: Vec3,
        pub intensity: f32,
        pub beam: Vec4,
        pub unused: UVec3,
        pub spectrum: u32,
    }
}

shared_struct! {
    /// What `direct` keeps of a ray between dispatches.
    pub struct DirectRay {
        pub light: Vec4,
        /// Of the objects visited so far in this step: emission and grey depth, then fading and dust depth.
        pub gas: Vec4,
        pub gas_fading: Vec4,
        /// From the stars visited so far for this object.
        pub scattered: Vec4,
        pub scattered_fading: Vec4,
        pub dust: f32,
        pub star: u32,
        pub full_step: f32,
        pub unused_2: u32,
        pub start: f32,
        pub end: f32,
        pub object: u32,
        pub impostor: u32,
        pub clear_until: f32,
        /// The longest next step that suits every object.
        pub near_step: f32,
        /// The shortest step of any object.
        pub any_step: f32,
        pub unused: u32,
    }
}

shared_struct! {
    /// What the path tracer keeps of a pixel between dispatches.
    pub struct Path {
        pub sum: Vec3,
        /// How many of the pixel's paths have ended.
        pub number: u32,
        /// The origin of a ray, and how far along it the march is.
        pub position: Vec3,
        pub t: f32,
        pub direction: Vec3,
        pub end: f32,
        /// Where the path goes once the ray to its star has ended.
        pub onward: Vec3,
        pub step: f32,
        /// The product of the albedos, and how likely each channel was to take this path.
        pub weights: Vec3,
        pub star: u32,
        pub odds: Vec3,
        pub scatterings: u32,
        /// All the other factors of the path's light, and the κ of its wavelengths.
        pub scale: Vec3,
        pub state: u32,
        pub rates: Vec3,
        /// What is left before the next collision.
        pub depth: f32,
        /// What the star would add to the whole flight if nothing were in the way, and its colour at `lit`.
        pub colour: Vec3,
        pub arriving: f32,
        /// The point of the flight that turns to the star, and where the flight ended.
        pub lit: Vec3,
        pub seed: u32,
        pub vertex: Vec3,
        pub unused: u32,
    }
}

shared_struct! {
    pub struct DirectBand {
        /// A box around all the objects.
        pub low: Vec3,
        pub object_count: u32,
        pub high: Vec3,
        pub impostor_count: u32,
        /// The first pixel, or the first star and the one after the last.
        pub corner: UVec2,
        pub visits: u32,
        pub first_step: f32,
        /// Whether there is a depth layer before the interval, and one after.
        pub has_ends: UVec2,
        /// The objects, and after them the impostors' layers.
        pub occluder_count: u32,
        pub light_count: u32,
    }
}

pub fn header() -> String {
    [
        "#include <grid>\n#include <medium>\n".into(),
        glsl_constants(),
        Layer::glsl(),
        VoxelLeaf::glsl(),
        Segment::glsl(),
        Run::glsl(),
        TileJob::glsl(),
        Impostor::glsl(),
        CrowdSheet::glsl(),
        CrowdSplat::glsl(),
        CrowdBrick::glsl(),
        PointLight::glsl(),
        DirectRay::glsl(),
        Path::glsl(),
        DirectBand::glsl(),
    ]
    .concat()
}
