//! The images that hold each ray's light from one pass to the next. `camera/rays.glsl` declares them.

use glam::UVec2;

use crate::gpu::{Bind, Commands, Format, Gpu, GpuError, Image, Pass};

#[derive(Clone)]
pub struct Rays {
    /// The light of the gas and the stars, and the grey depth.
    pub light: Image,
    pub dust: Image,
    /// For a preview: the sum of each bit of light over its distance.
    pub nearness: Option<Image>,
}

impl Rays {
    pub fn new(gpu: &Gpu, size: UVec2, has_nearness: bool) -> Result<Self, GpuError> {
        Ok(Self {
            light: Image::flat(gpu, "light", Format::Rgba32F, size)?,
            dust: Image::flat(gpu, "dust", Format::R32F, size)?,
            nearness: has_nearness.then(|| Image::flat(gpu, "nearness", Format::R32F, size)).transpose()?,
        })
    }

    /// The kept ones if they have the size, and otherwise new ones in their place.
    pub fn fitted<'a>(kept: &'a mut Option<Self>, gpu: &Gpu, size: UVec2) -> Result<&'a Self, GpuError> {
        let suitable = kept.take().filter(|rays| rays.light.size().truncate() == size);
        Ok(kept.insert(suitable.map_or_else(|| Self::new(gpu, size, false), Ok)?))
    }

    pub fn clear(&self, commands: &mut Commands, has_dust: bool) -> Result<(), GpuError> {
        let images = [Some(&self.light), has_dust.then_some(&self.dust), self.nearness.as_ref()];
        images.into_iter().flatten().try_for_each(|image| commands.clear(image))
    }
}

impl Bind for Rays {
    fn bind(&self, pass: Pass) -> Pass {
        let pass = pass.write("light_so_far", &self.light).write("dust_so_far", &self.dust);
        self.nearness
            .iter()
            .fold(pass.define("NEARNESS", self.nearness.is_some()), |pass, it| pass.write("nearness_so_far", it))
    }
}
