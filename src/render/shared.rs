//! The structs and constants that the frame's shaders see, as `#include <shared>`.

use std::sync::LazyLock;

use glam::{UVec2, UVec3, UVec4, Vec2, Vec3, Vec4};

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
    pub const ITEM_SLAB_SHIFT: u32 = 8;

    pub const FLOW_AXIAL: u32 = 0;
    pub const FLOW_RING: u32 = 1;
    pub const FLOW_DISC: u32 = 2;
    pub const FLOW_RADIAL: u32 = 3;

    pub const RAMP_KEYS: u32 = RampKey::MOST as u32;
    pub const SPRITE_SIDE: u32 = 8;
    /// The `distance` view shows contours from this far outside a shape.
    pub const DISTANCE_VIEW_CELLS: f32 = 1.0;

    /// These give each noise a mean of 0 and a variance of 1. They are Monte Carlo estimates.
    pub const SIMPLEX_SCALE: f32 = 103.77;
    pub const CELLULAR_MEAN: f32 = 0.4912;
    pub const CELLULAR_SCALE: f32 = 6.799;
}

shared_struct! {
    /// "View" coordinates have the world's axes and the camera at their origin.
    pub struct View {
        pub forward: Vec3,
        /// Detail narrower than this is averaged over.
        pub blur_angle: f32,
        /// One pixel long, on the plane one unit ahead.
        pub right: Vec3,
        /// Zero unless the scene fixes the step.
        pub fixed_step: f32,
        pub down: Vec3,
        pub time: f32,
        /// One texel of the brick pool, in its normalised coordinates.
        pub pool_texel: Vec3,
        /// Where the compiler cannot know it: see `march/loops.glsl`.
        pub two: u32,
        pub size: UVec2,
        pub unused: UVec2,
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
        pub emission: Vec3,
        pub grey: f32,
        pub softness: f32,
        /// There is no gas deeper than this below the eroded boundary.
        pub hollow_depth: f32,
        /// Deeper than this, depth makes no difference.
        pub settled_depth: f32,
        pub erosion: f32,
        pub expression: u32,
        pub density: f32,
        /// Which ramp the palette belongs to.
        pub palette_is_along: u32,
        /// Repeats of the `mapping` view's pattern per unit.
        pub pattern_scale: f32,

        pub noise: Noise,
        pub erosion_noise: Noise,
        pub by_depth: [Vec4; RampKey::MOST],
        pub along: [Vec4; RampKey::MOST],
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
        pub unused: UVec3,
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
        /// Of the objects visited so far in this step.
        pub gas: Vec4,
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
        pub corner: UVec2,
        pub visits: u32,
        pub first_step: f32,
    }
}

shared_struct! {
    pub struct Development {
        pub background: Vec3,
        pub exposure: f32,
    }
}

pub static GLSL: LazyLock<String> = LazyLock::new(|| {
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
        Development::glsl,
    ]
    .map(|declare| declare())
    .concat()
});
