//! Bloom: a pyramid of ever wider blurs, which each window adds its light to.

use glam::UVec2;

use super::shared::{BLOOM_DOWN, BLOOM_GATHER, BLOOM_UP, BloomPass};
use crate::gpu::{Bind, Commands, Format, Gpu, GpuError, Image, Pass};
use crate::render::camera::{Layout, Rect, Viewport};

/// Each level passes this share of its light on to the next wider one.
const WIDER_SHARE: f32 = 0.55;
/// The finest level that counts is about this many texels high, whatever the image's size.
const FLAT_TEXELS: u32 = 720;
const MAX_FACE_CELLS: u32 = 256;

/// For a spherical picture, each level is the six faces of a cube, one below the other.
pub struct Bloom {
    levels: Vec<Image>,
    is_spherical: bool,
}

impl Bloom {
    /// The kept one if it suits, and otherwise a new one in its place.
    pub fn fitted<'a>(kept: &'a mut Option<Self>, gpu: &Gpu, layout: &Layout) -> Result<&'a Self, GpuError> {
        let (is_spherical, panel) = (layout.is_spherical(), layout.panel_size);
        let sizes: Vec<_> = if is_spherical {
            let face_pixels = panel.y * panel.y / panel.x;
            let finest = (face_pixels / 2).next_power_of_two().clamp(2, MAX_FACE_CELLS);
            let cells = std::iter::successors(Some(finest), |&cells| (cells > 4).then_some(cells / 2));
            cells.map(|cells| UVec2::new(cells + 1, 6 * (cells + 1))).collect()
        } else {
            let halve = |size: UVec2| size.map(|side| side.div_ceil(2));
            std::iter::successors(Some(halve(panel)), |&size| (size.min_element() > 4).then(|| halve(size))).collect()
        };
        let suitable =
            kept.take().filter(|it| it.is_spherical == is_spherical && it.levels[0].size() == sizes[0].extend(1));
        let new = || {
            let levels = sizes.iter().map(|&size| Image::flat(gpu, "bloom", Format::Rgba32F, size));
            Ok::<_, GpuError>(Self { levels: levels.collect::<Result<_, _>>()?, is_spherical })
        };
        Ok(kept.insert(suitable.map_or_else(new, Ok)?))
    }

    pub fn clear(&self, commands: &mut Commands) -> Result<(), GpuError> {
        commands.clear(&self.levels[0])
    }

    /// Adds a window's light.
    pub fn gather(&self, commands: &mut Commands, viewport: Viewport, linear: &Image) -> Result<(), GpuError> {
        let Viewport { lens, window } = viewport;
        let (cone, whole) = (lens.cone_around(window), Rect::of_size(self.levels[0].size().truncate()));
        let reached = Rect { low: (window.low / 2).saturating_sub(UVec2::ONE), high: window.high / 2 + 1 };
        let texels = if self.is_spherical { whole } else { reached };
        self.pass(BLOOM_GATHER, &self.levels[0])
            .with(viewport.upload(commands)?)
            .read("linear", linear)
            .constants(&BloomPass {
                cone: cone.axis.extend(cone.spread).as_vec4(),
                first: texels.low,
                ..Default::default()
            })
            .dispatch_over(commands, texels.size())
    }

    /// Call once every window has been gathered. The finest level then holds the bloom.
    pub fn spread(&self, commands: &mut Commands) -> Result<(), GpuError> {
        let down = self.levels.windows(2).map(|pair| (BLOOM_DOWN, &pair[0], &pair[1]));
        let up = self.levels.windows(2).rev().map(|pair| (BLOOM_UP, &pair[1], &pair[0]));
        down.chain(up).try_for_each(|(stage, source, level)| {
            let wider_share = if !self.is_spherical && level.size().y > FLAT_TEXELS { 1.0 } else { WIDER_SHARE };
            // These stages look through no lens, so any will do.
            (self.pass(stage, level).define("LENS", 0u32).read("source", source))
                .constants(&BloomPass { wider_share, ..Default::default() })
                .dispatch_over(commands, level.size().truncate())
        })
    }

    fn pass(&self, stage: u32, level: &Image) -> Pass {
        Pass::new("glow", "post/bloom.comp").with(self).define("STAGE", stage).write("level", level)
    }
}

impl Bind for Bloom {
    fn bind(&self, pass: Pass) -> Pass {
        pass.define("BLOOM", 1 + u32::from(self.is_spherical)).read("bloom", &self.levels[0])
    }
}
