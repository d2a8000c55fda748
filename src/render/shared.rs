//! The structs and constants that the frame's shaders see, as `#include <shared>`.

use std::sync::LazyLock;

use glam::{UVec2, UVec3, UVec4, Vec2, Vec3, Vec4};

use crate::gpu::Generated;
use crate::gpu::layout::{shared_constants, shared_struct};
use crate::scene::RampKey;

shared_constants! {
    /// The CPU lists what a tile may see; the GPU narrows that down for each of its patches.
    pub const TILE_PIXELS: u32 = 32;
    pub const PATCH_PIXELS: u32 = 8;
    /// A slab is this many steps of the finest layer in it.
    pub const SLAB_BINS: u32 = 8;
    /// As many as a mask has bits.
    pub const RUN_ITEMS: u32 = 32;
    /// A shorter step would be lost in the rounding of the distance along the ray.
    pub const SHORTEST_RELATIVE_STEP: f32 = 1.0 / 1_048_576.0;

    /// The base-two logarithm of a layer's step over the slab's bin. For a speck, its bin.
    pub const ITEM_COARSENESS: u32 = 31;
    pub const ITEM_ENDS_COARSER: u32 = 1 << 5;
    pub const ITEM_IS_MAGNIFIED: u32 = 1 << 6;
    pub const ITEM_IS_SPECK: u32 = 1 << 7;
    /// Two bits: the base-two logarithm of the steps from one fetch of the field to the next.
    pub const ITEM_STRIDE_SHIFT: u32 = 8;
    pub const ITEM_SLAB_SHIFT: u32 = 10;

    /// Every device takes uniform blocks this large.
    pub const TABLE_BYTES: u32 = 16_384;

    pub const LENS_FLAT: u32 = 0;
    pub const LENS_FISHEYE: u32 = 1;
    pub const LENS_PANORAMA: u32 = 2;

    pub const GLOW_GATHER: u32 = 0;
    pub const GLOW_DOWN: u32 = 1;
    pub const GLOW_UP: u32 = 2;

    pub const FLOW_AXIAL: u32 = 0;
    pub const FLOW_RING: u32 = 1;
    pub const FLOW_DISC: u32 = 2;
    pub const FLOW_RADIAL: u32 = 3;

    pub const RAMP_KEYS: u32 = RampKey::MOST as u32;
    pub const PALETTE_BY_DEPTH: u32 = 1;
    pub const PALETTE_ALONG: u32 = 2;
    pub const FAST_NODES: u32 = crate::spectrum::FAST_NODES as u32;
    pub const MOST_KEY_STARS: u32 = super::light::MOST_KEY_STARS as u32;
    pub const BLOCK_VOXELS: u32 = 4;
    /// Of one cell, in one dispatch.
    pub const POINTS_PER_ROUND: u32 = 8192;
    pub const SPRITE_SIDE: u32 = 8;
    pub const SHADOW_MAP_SIDE: u32 = 384;
    /// The `distance` view shows contours from this far outside a shape.
    pub const DISTANCE_VIEW_CELLS: f32 = 1.0;

    /// These give each noise a mean of 0 and a variance of 1. They are Monte Carlo estimates.
    pub const SIMPLEX_SCALE: f32 = crate::shape::SIMPLEX_SCALE as f32;
    pub const CELLULAR_MEAN: f32 = 0.4912;
    pub const CELLULAR_SCALE: f32 = 6.799;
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
        /// Where the compiler cannot know it: see `march/loops.glsl`.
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
        /// Of this sample from the pixel's centre. `centre` has it already.
        pub shift: Vec2,
        /// The least κ that the telescope sees, and at most 1.
        pub least_rate: f32,
        pub eye: f32,
        pub unused: UVec3,
        /// Moves this sample's steps, by a share of one.
        pub jitter_turn: f32,
    }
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
        pub unused: Vec2,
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

        pub noise: Noise,
        pub erosion_noise: Noise,
        pub by_depth: [Vec4; RampKey::MOST],
        pub along: [Vec4; RampKey::MOST],
        /// Each spectrum's light behind no dust, and its number.
        pub palette: [Vec4; RampKey::MOST],
    }
}

shared_struct! {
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
        pub unused: Vec3,
        pub thickness: f32,
    }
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
        pub unused: u32,
        pub flow: Flow,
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
        pub unused: UVec2,
        /// A step's length over its distance, where nothing else limits it.
        pub step_angle: f32,
        pub material: u32,
        pub flow: Flow,
    }
}

shared_struct! {
    /// One layer, or one speck, within one slab of a tile's rays.
    pub struct Item {
        /// The slab's distance from the camera.
        pub start: f32,
        /// The layer's own step.
        pub step: f32,
        pub layer: u32,
        pub bits: u32,
    }
}

shared_struct! {
    /// The items that one word of each patch's mask stands for.
    pub struct Run {
        /// X in the low half, Y in the high.
        pub tile: u32,
        pub first_item: u32,
        pub item_count: u32,
        pub unused: u32,
    }
}

shared_struct! {
    /// As many whole slabs of one tile as a dispatch may take.
    pub struct TileJob {
        pub tile: u32,
        pub first_item: u32,
        pub first_run: u32,
        pub run_count: u32,
        /// For a job of stars: the patch that they lie in, and which they are.
        pub patch_index: u32,
        pub first_point: u32,
        pub point_count: u32,
        /// Whether an earlier job has left light in the tile.
        pub continues: u32,
    }
}

shared_struct! {
    pub struct Speck {
        /// In pixels.
        pub centre: Vec2,
        pub half_size: Vec2,
        pub distance: f32,
        pub radius: f32,
        pub first_texel: u32,
        pub side: u32,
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
        pub lamp: u32,
        pub full_step: f32,
        pub unused_2: u32,
        pub start: f32,
        pub end: f32,
        pub object: u32,
        pub speck: u32,
        pub clear_until: f32,
        /// The longest next step that suits every object.
        pub near_step: f32,
        /// The shortest step of any object.
        pub any_step: f32,
        pub unused: u32,
    }
}

shared_struct! {
    pub struct DirectBand {
        /// A box around all the objects.
        pub low: Vec3,
        pub object_count: u32,
        pub high: Vec3,
        pub speck_count: u32,
        /// The first pixel, or the first star and the one after the last.
        pub corner: UVec2,
        pub visits: u32,
        pub first_step: f32,
        /// Whether there is a sheet before the stretch, and one after.
        pub has_sheets: UVec2,
        /// The objects, and after them the specks' layers.
        pub occluder_count: u32,
        pub lamp_count: u32,
    }
}

shared_struct! {
    /// One term of a spectrum in each channel: `weights * exp(-dust_depth * rates)`.
    pub struct Exponential {
        pub weights: Vec3,
        pub unused: u32,
        pub rates: Vec3,
        pub unused_2: u32,
    }
}

pub type FastBand = [Exponential; crate::spectrum::FAST_NODES];

shared_struct! {
    pub struct KeyStar {
        pub position: Vec3,
        pub intensity: f32,
        pub beam: Vec4,
        pub band: FastBand,
    }
}

shared_struct! {
    /// `light/body_shadows.glsl` explains it.
    pub struct ShadowMap {
        /// In view coordinates, `distance` along the axis from the star.
        pub centre: Vec3,
        pub distance: f32,
        pub axis: Vec3,
        /// The chord of the map's half angle. Zero if no body casts a shadow.
        pub reach: f32,
        pub unused: UVec2,
        /// The star's bit among the lamps of the solids.
        pub lamps: u32,
        /// The bodies lie within this of the centre.
        pub radius: f32,
    }
}

shared_struct! {
    /// A star, as shadow rays take it.
    pub struct Lamp {
        pub position: Vec3,
        pub intensity: f32,
        pub beam: Vec4,
        pub unused: UVec3,
        pub spectrum: u32,
    }
}

shared_struct! {
    pub struct Lighting {
        /// From view coordinates to the light volume's normalised ones.
        pub volume_scale: Vec3,
        pub relief_length: f32,
        pub volume_offset: Vec3,
        pub unused: u32,
        pub keys: [KeyStar; super::light::MOST_KEY_STARS],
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
        pub gas_low: Vec3,
        pub first_slice: u32,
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

shared_struct! {
    /// A line of diffracted light through a star or, with nothing `across` it, its halo.
    pub struct Wing {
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
    pub struct GlowPass {
        /// The axis and the spread of the window's rays.
        pub cone: Vec4,
        pub first: UVec2,
        pub wider_share: f32,
        pub unused: u32,
    }
}

shared_struct! {
    pub struct Weave {
        /// Zero if there is no earlier preview.
        pub earlier_from_view: [Vec4; 3],
        pub phase: UVec2,
        pub stride: u32,
        pub unused: u32,
    }
}

shared_struct! {
    pub struct Development {
        pub rgb_from_channels: [Vec4; 3],
        pub background: FastBand,
        pub exposure: Vec3,
        pub glow: f32,
        pub unused: Vec3,
        pub stretch: f32,
    }
}

/// Whether so many fit a uniform block. `lib/table.glsl` says why that matters.
pub fn fits_table<T>(count: usize) -> bool {
    count * size_of::<T>() <= TABLE_BYTES as usize
}

pub static GLSL: LazyLock<Generated> = LazyLock::new(|| {
    [
        crate::grid::shared_glsl,
        glsl_constants,
        View::glsl,
        Noise::glsl,
        Material::glsl,
        Flow::glsl,
        Layer::glsl,
        ExactLayer::glsl,
        Item::glsl,
        Run::glsl,
        TileJob::glsl,
        Speck::glsl,
        DirectRay::glsl,
        DirectBand::glsl,
        Exponential::glsl,
        KeyStar::glsl,
        ShadowMap::glsl,
        Lamp::glsl,
        Lighting::glsl,
        VoxelBlock::glsl,
        ShadowPass::glsl,
        Wing::glsl,
        GlowPass::glsl,
        Weave::glsl,
        Development::glsl,
    ]
    .map(|declare| declare())
    .concat()
    .into()
});
