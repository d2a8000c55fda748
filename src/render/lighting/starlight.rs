//! What lighting hands to the passes that shade gas and solids.

use std::ops::Range;

use glam::Vec3;

use super::shared::LitCloud;
use crate::gpu::layout::fits_table;
use crate::gpu::{Bind, Buffer, Image, Pass, Variant};
use crate::grid::Ball;

/// The light on the gas. By default none is lit.
pub struct Starlight {
    pub(super) variant: Variant,
    /// The table of lit clouds, and the atlas of their pages.
    pub(super) resources: Option<(Buffer, Image)>,
    /// How each map of the bodies is aimed, and the maps.
    pub(super) body_shadows: Option<(Buffer, Image)>,
}

/// What the shaders must be able to do. It follows from the scene alone, so that no flight compiles one.
#[derive(Clone, Copy, Default)]
pub struct Features {
    /// Of the clouds that are lit or ionised.
    pub receiver_count: usize,
    pub is_lit: bool,
    pub is_ionised: bool,
    /// At most, for any cloud. It is a power of two, so that few scenes differ in it.
    pub key_stars: u32,
    pub has_spots: bool,
    pub has_bounces: bool,
    /// Whether any lit gas absorbs, and so may need its own relief.
    pub has_relief: bool,
}

impl Features {
    pub(super) fn variant(self) -> Variant {
        Variant::default()
            .define("LIT", self.is_lit)
            .define("IONISED", self.is_ionised)
            .define("KEY_STARS", self.key_stars.max(1))
            .define("SPOTS", self.has_spots)
            .define("BOUNCES", self.has_bounces)
            .define("RELIEF", self.has_relief)
            .define("FEW_RECEIVERS", fits_table::<LitCloud>(self.receiver_count + 1))
    }
}

/// Which of the lit clouds in view each layer belongs to.
#[derive(Default)]
pub struct Receivers {
    pub features: Features,
    /// By the layer's position.
    pub(super) of_layers: Vec<Option<(u32, Ball)>>,
    /// About the most samples of a layer that it takes to light one of its steps.
    pub samples: u32,
}

impl Receivers {
    /// The cloud's place in the shaders' table.
    pub fn number(&self, position: usize) -> u32 {
        self.of(position).map_or(0, |(number, _)| number)
    }

    /// The centre and the unit of the cloud's frame.
    pub fn frame(&self, position: usize) -> Option<Ball> {
        self.of(position).map(|(_, ball)| ball)
    }

    fn of(&self, position: usize) -> Option<(u32, Ball)> {
        *self.of_layers.get(position)?
    }
}

impl Default for Starlight {
    fn default() -> Self {
        Self { variant: Features::default().variant(), resources: None, body_shadows: None }
    }
}

impl Bind for Starlight {
    fn bind(&self, pass: Pass) -> Pass {
        pass.with(&self.variant)
            .define("BODY_SHADOWS", self.body_shadows.is_some())
            .read_any("lit_clouds", self.resources.as_ref().map(|(table, _)| table))
            .read_any("light_pages", self.resources.as_ref().map(|(_, image)| image))
            .read_any("shadow_maps", self.body_shadows.as_ref().map(|(maps, _)| maps))
            .read_any("body_shadows", self.body_shadows.as_ref().map(|(_, image)| image))
    }
}

/// The clouds between the solids and their lights, for rays that start anywhere in view coordinates.
pub struct GasShadows {
    pub(super) occluders: Buffer,
    pub(super) extinction: Image,
    /// Of that atlas.
    pub texel: Vec3,
    /// For each light, its occluders, and what turns view coordinates into those of their rays.
    pub of_lights: Vec<(Range<u32>, f32)>,
    /// The loop turns of one ray to each light.
    pub turns: u64,
}

impl Bind for GasShadows {
    fn bind(&self, pass: Pass) -> Pass {
        pass.read("occluders", &self.occluders).read("extinction", &self.extinction)
    }
}
