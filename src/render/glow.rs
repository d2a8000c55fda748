//! The glow around bright light: a pyramid of ever wider blurs, which each window adds its light to.

use glam::{UVec2, UVec3};

use super::Recorder;
use super::frame::lens_variant;
use super::lens::{Lens, Rect};
use super::shared::{GLOW_DOWN, GLOW_GATHER, GLOW_UP, GlowPass};
use super::shot::Shot;
use crate::gpu::{Buffer, Format, Gpu, GpuError, Image, Variant};

/// Each level passes this share of its light on to the next wider one.
const WIDER_SHARE: f32 = 0.55;
/// The finest level that counts is about this many texels high, whatever the image's size.
const FLAT_TEXELS: u32 = 720;
const MOST_FACE_CELLS: u32 = 256;

/// For a spherical picture, each level is the six faces of a cube, one below the other.
pub struct Glow {
    levels: Vec<Image>,
    is_spherical: bool,
}

impl Glow {
    /// Keeps the last frame's levels if they suit.
    pub fn fitted(kept: Option<Self>, gpu: &Gpu, shot: &Shot) -> Result<Self, GpuError> {
        let (is_spherical, panel) = (shot.is_spherical(), shot.panel_size);
        let sizes: Vec<_> = if is_spherical {
            let face_pixels = panel.y * panel.y / panel.x;
            let finest = (face_pixels / 2).next_power_of_two().clamp(2, MOST_FACE_CELLS);
            let cells = std::iter::successors(Some(finest), |&cells| (cells > 4).then_some(cells / 2));
            cells.map(|cells| UVec2::new(cells + 1, 6 * (cells + 1))).collect()
        } else {
            let halve = |size: UVec2| size.map(|side| side.div_ceil(2));
            std::iter::successors(Some(halve(panel)), |&size| (size.min_element() > 4).then(|| halve(size))).collect()
        };
        if let Some(kept) =
            kept.filter(|it| it.is_spherical == is_spherical && it.finest().size() == sizes[0].extend(1))
        {
            return Ok(kept);
        }
        let levels = sizes.into_iter().map(|size| Image::flat(gpu, "glow", Format::Rgba32F, size));
        Ok(Self { levels: levels.collect::<Result<_, _>>()?, is_spherical })
    }

    pub fn finest(&self) -> &Image {
        &self.levels[0]
    }

    pub fn specialise(&self, variant: Variant) -> Variant {
        variant.define("GLOW", 1 + u32::from(self.is_spherical))
    }

    /// Adds a window's light. `view` describes the window.
    pub fn gather(
        &self,
        recorder: &mut Recorder,
        (lens, window, view): (&Lens, Rect, &Buffer),
        linear: &Image,
    ) -> Result<(), GpuError> {
        let (cone, whole) = (lens.cone_around(window), Rect::of_size(self.finest().size().truncate()));
        let reached = Rect { low: (window.low / 2).saturating_sub(UVec2::ONE), high: window.high / 2 + 1 };
        let texels = if self.is_spherical { whole } else { reached };
        let variant = self.specialise(lens_variant(lens)).define("STAGE", GLOW_GATHER);
        let cone = cone.axis.extend(cone.spread).as_vec4();
        (recorder.commands.compute("glow", &recorder.pipelines.get("glow.comp", &variant)?))
            .read("view", view)
            .read("linear", linear)
            .write("level", self.finest())
            .constants(&GlowPass { cone, first: texels.low, ..Default::default() })
            .dispatch(groups_over(texels.size()))
    }

    /// Call once every window has been gathered. The finest level then holds the glow.
    pub fn spread(&self, recorder: &mut Recorder) -> Result<(), GpuError> {
        let down = self.levels.windows(2).map(|pair| (GLOW_DOWN, &pair[0], &pair[1]));
        let up = self.levels.windows(2).rev().map(|pair| (GLOW_UP, &pair[1], &pair[0]));
        for (stage, source, level) in down.chain(up) {
            let variant = self.specialise(super::frame::base_variant()).define("STAGE", stage);
            let wider_share = if !self.is_spherical && level.size().y > FLAT_TEXELS { 1.0 } else { WIDER_SHARE };
            (recorder.commands.compute("glow", &recorder.pipelines.get("glow.comp", &variant)?))
                .read("source", source)
                .write("level", level)
                .constants(&GlowPass { wider_share, ..Default::default() })
                .dispatch(groups_over(level.size().truncate()))?;
        }
        Ok(())
    }
}

/// Workgroups of 8 × 8 threads.
pub fn groups_over(size: UVec2) -> UVec3 {
    size.map(|side| side.div_ceil(8)).extend(1)
}
