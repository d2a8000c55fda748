//! The structs and constants that the shaders of solids see, as `#include <solids>`.

use glam::{IVec2, UVec2, UVec3, UVec4, Vec2, Vec3, Vec4};

use crate::gpu::layout::{shared_constants, shared_struct};
use crate::render::medium::Noise;
use crate::render::spectra::FastBand;
use crate::scene::Atmosphere;
use crate::{shape, voxel};

shared_constants! {
    pub const BODY_FREEFORM: u32 = 0;
    pub const BODY_SHAPE: u32 = 1;
    pub const BODY_TERRAIN: u32 = 2;
    pub const BODY_VOXELS: u32 = 3;
    pub const NO_BODY: u32 = u32::MAX;

    pub const BASE_PLANE: u32 = 0;
    pub const BASE_GLOBE: u32 = 1;
    pub const BASE_CYLINDER: u32 = 2;
    pub const LEAF_SHIFT: u32 = shape::Heights::LEAF_SHIFT;
    pub const RELIEF_LACUNARITY: f32 = shape::Relief::LACUNARITY as f32;

    pub const BRICK_CELLS: u32 = voxel::BRICK_CELLS as u32;
    pub const HEIGHT_CORRELATION: f32 = voxel::HEIGHT_CORRELATION as f32;
    pub const OUTLINE_RISE: f32 = voxel::OUTLINE_RISE as f32;
    pub const MASK_SAMPLES: u32 = 128;
    pub const MASK_DIRECTIONS: u32 = 128;

    pub const GROUP_SIDE: u32 = 8;
    pub const GROUP_RAYS: u32 = GROUP_SIDE * GROUP_SIDE;
    pub const SHELTER_SIDE: u32 = 16;
    pub const SHELTER_CELLS: u32 = SHELTER_SIDE.pow(3);
    pub const NO_RAYS: u32 = u32::MAX;
}

shared_struct! {
    pub struct SolidsUniforms {
        /// Of the atlas of extinction, in its normalised coordinates.
        pub gas_texel: Vec3,
        /// A pixel's cone.
        pub spread: f32,
        pub unused_2: Vec3,
        pub aperture: f32,
        /// One texel of the voxels' pool, in its normalised coordinates.
        pub voxel_texel: Vec3,
        pub per_focus: f32,
        pub white_rates: Vec3,
        /// Narrows the cones through voxels to rays, for the reference.
        pub cone_scale: f32,
        /// The bodies that pixels trace. Those that are only sprites follow them.
        pub traced_count: u32,
        pub node_count: u32,
        pub light_count: u32,
        /// Of sphere tracing.
        pub max_steps: u32,
        pub unused: u32,
        pub shelter_count: u32,
        /// Of a pixel: see `grid::resolved_angle`.
        pub resolved_share: f32,
        /// Through a height map, in the cone's radii.
        pub shortest_step: f32,
        pub white: FastBand,
        pub white_rayleigh: [Vec4; 3],
        pub white_reflectance: [Vec4; 3],
    }
}

shared_struct! {
    pub struct Body {
        /// Takes offsets from the pivot, along the world's axes.
        pub form_from_pivot: [Vec4; 3],
        pub world_from_form: [Vec4; 3],
        /// In view coordinates.
        pub pivot: Vec3,
        pub kind: u32,
        pub low: Vec3,
        pub opacity: f32,
        pub high: Vec3,
        /// The share of a distance that is certainly empty.
        pub trust: f32,
        /// Where its program starts and ends, or the number of its terrain or its tree.
        pub words: UVec2,
        pub surface: u32,
        /// A bit for each light that it does not shadow.
        pub held_lights: u32,
        /// The rest of it is a sprite.
        pub traced_share: f32,
        /// A depth that its thinnest part has.
        pub thinnest: f32,
        /// The shape's length of one unit of this frame.
        pub unit: f32,
        /// Whether an image's sides meet.
        pub wraps: u32,
        pub unused: UVec3,
        /// Zero unless it is long and thin.
        pub wire_radius: f32,
    }
}

shared_struct! {
    /// Each half is one load.
    pub struct BodyNode {
        /// The bits of the low corner, and the first node that is not a descendant.
        pub low: UVec4,
        /// The bits of the high corner, and a leaf's body.
        pub high: UVec4,
    }
}

shared_struct! {
    /// A body or an atmosphere that spans only a few pixels. Its rays cross a square, from -1 to 1, in a plane through it.
    pub struct Sprite {
        pub pixels_from_square: Vec4,
        pub square_from_pixels: Vec4,
        /// The square's axes, in the world.
        pub right: Vec3,
        pub radius: f32,
        pub down: Vec3,
        pub distance: f32,
        /// In pixels, as are the next four.
        pub centre: Vec2,
        pub reach: f32,
        pub blur: f32,
        /// The width of the blur's soft edge, which hides the gaps between the rays.
        pub rim: f32,
        /// The width of the sloping sides of a pixel's filter.
        pub slope: f32,
        /// Multiplies its light and its coverage.
        pub gain: f32,
        /// The number of its body or its air.
        pub owner: u32,
        pub first_group: u32,
        pub group_count: u32,
        pub groups_across: u32,
        /// `NO_RAYS` if it is so small that only the sum of each group matters.
        pub first_ray: u32,
        pub unused: UVec3,
        pub is_air: u32,
    }
}

shared_struct! {
    pub struct SpriteRay {
        /// With the coverage in W.
        pub light: Vec4,
        /// From the sprite's centre, in pixels, as is the area that it stands for.
        pub place: Vec2,
        pub area: f32,
        /// How far behind the sprite's plane it ends.
        pub behind: f32,
    }
}

shared_struct! {
    pub struct SpriteGroup {
        /// All its rays as one.
        pub whole: SpriteRay,
        /// How fast dust takes away its light.
        pub rates: Vec3,
        /// Of its rays from that one's place, along either axis.
        pub reach: f32,
    }
}

shared_struct! {
    /// See `solids/shelters.glsl`.
    pub struct Shelter {
        /// In view coordinates.
        pub centre: Vec3,
        pub radius: f32,
        pub unused: UVec2,
        /// From 0 to 1: how far it acts.
        pub share: f32,
        /// The pixels' blur, as a standard deviation in its cells.
        pub blur: f32,
    }
}

shared_struct! {
    pub struct OctaveAnchor {
        pub offset: Vec3,
        pub key: u32,
    }
}

shared_struct! {
    pub struct Relief {
        /// A rotation, to the first octave's axes.
        pub lattice_from_local: [Vec4; 3],
        /// How far it can raise the ground, and lower it.
        pub reach: Vec2,
        pub wavelength: f32,
        pub hills: f32,
        pub gain: f32,
        pub per_deepest: f32,
        /// From -1, for no craters, to 1.
        pub crater_threshold: f32,
        pub octaves: u32,
        pub unused: UVec3,
        pub first_anchor: u32,
    }
}

shared_struct! {
    pub struct Terrain {
        pub form_from_local: [Vec4; 3],
        pub relief: Relief,
        /// A scale and an offset.
        pub place_from_cells: Vec4,
        pub cells: IVec2,
        /// In the atlas.
        pub corner: IVec2,
        pub origin_cell: IVec2,
        pub origin_in_cell: Vec2,
        pub cells_per_length: Vec2,
        /// The origin's cosine and sine.
        pub latitude: Vec2,
        pub base: u32,
        pub radius: f32,
        pub top: f32,
        pub height_scale: f32,
        /// Zero if it has no map.
        pub level_count: u32,
        pub first_node: u32,
        pub last_node: u32,
        pub unused: u32,
    }
}

shared_struct! {
    pub struct Tree {
        /// The octaves that are finer than the voxels.
        pub detail: Relief,
        pub origin: Vec3,
        pub cell: f32,
        /// In bricks.
        pub top_size: UVec3,
        pub top_level: u32,
        pub first_entry: u32,
        pub first_detail_entry: u32,
        /// How far the voxels reach beyond the body's box.
        pub margin: f32,
        pub is_rough: u32,
    }
}

shared_struct! {
    pub struct Surface {
        pub noise: Noise,
        pub colour: Vec3,
        pub specular: f32,
        pub emission: Vec3,
        pub slope_variance: f32,
        pub emission_rates: Vec3,
        pub regolith: f32,
        /// Each is a first entry of a list, and the one after the last.
        pub image: UVec2,
        pub by_height: UVec2,
        pub by_noise: UVec2,
        pub by_slope: UVec2,
        pub ambient: f32,
        pub limb_darkening: f32,
        pub is_lit: u32,
        pub is_patterned: u32,
    }
}

shared_struct! {
    pub struct SolidLight {
        pub position: Vec3,
        pub intensity: f32,
        pub beam: Vec4,
        pub first_occluder: u32,
        pub end_occluder: u32,
        /// From view coordinates to those of its occluders' rays.
        pub occluder_scale: f32,
        pub radius: f32,
        pub unused: UVec2,
        /// Its bit in a body's `held_lights`, if it has one.
        pub bit: u32,
        /// How much of it lights the air.
        pub air_share: f32,
        pub band: FastBand,
        /// How fast air takes away each term of the band.
        pub rayleigh: [Vec4; 3],
        /// From the coloured part of a linear sRGB colour to the share of each channel that it reflects.
        pub reflectance: [Vec4; 3],
    }
}

shared_struct! {
    pub struct Air {
        /// At the camera, which is `distance` from the centre.
        pub up: Vec3,
        pub distance: f32,
        pub radius: f32,
        pub altitude: f32,
        pub top: f32,
        pub anisotropy: f32,
        /// The air's, then the haze's.
        pub depths: Vec2,
        pub scale_heights: Vec2,
        /// In view coordinates.
        pub centre: Vec3,
        /// From 0 to 1: how far it is too thin for a pixel's one ray.
        pub thinness: f32,
        pub unused: UVec3,
        /// No more than its thinness.
        pub sprite_share: f32,
        /// From, to, and the density.
        pub fog: [Vec4; Atmosphere::MAX_FOG_LAYERS],
    }
}

pub fn header() -> String {
    let structs = [
        SolidsUniforms::glsl,
        Body::glsl,
        BodyNode::glsl,
        Sprite::glsl,
        SpriteRay::glsl,
        SpriteGroup::glsl,
        Shelter::glsl,
        OctaveAnchor::glsl,
        Relief::glsl,
        Terrain::glsl,
        Tree::glsl,
        Surface::glsl,
        SolidLight::glsl,
        Air::glsl,
    ];
    format!("#include <medium>\n#include <spectra>\n{}{}", glsl_constants(), structs.map(|declare| declare()).concat())
}
