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
    /// For the grain filter: the light, and the optical depth, that came from samples too sparse to be sure of.
    pub grain: Option<Image>,
}

impl Rays {
    pub fn new(gpu: &Gpu, size: UVec2) -> Result<Self, GpuError> {
        Ok(Self {
            light: Image::flat(gpu, "light", Format::Rgba32F, size)?,
            dust: Image::flat(gpu, "dust", Format::R32F, size)?,
            nearness: None,
            grain: None,
        })
    }

    pub fn with_nearness(self, gpu: &Gpu) -> Result<Self, GpuError> {
        Ok(Self { nearness: Some(Image::flat(gpu, "nearness", Format::R32F, self.size())?), ..self })
    }

    pub fn with_grain(self, gpu: &Gpu) -> Result<Self, GpuError> {
        Ok(Self { grain: Some(Image::flat(gpu, "grain", Format::Rgba32F, self.size())?), ..self })
    }

    /// The kept ones if they have the size, and otherwise new ones in their place.
    pub fn fitted<'a>(kept: &'a mut Option<Self>, gpu: &Gpu, size: UVec2) -> Result<&'a Self, GpuError> {
        let suitable = kept.take().filter(|rays| rays.size() == size);
        Ok(kept.insert(suitable.map_or_else(|| Self::new(gpu, size), Ok)?))
    }

    pub fn size(&self) -> UVec2 {
        self.light.size().truncate()
    }

    pub fn clear(&self, commands: &mut Commands, has_dust: bool) -> Result<(), GpuError> {
        let images = [Some(&self.light), has_dust.then_some(&self.dust), self.nearness.as_ref(), self.grain.as_ref()];
        images.into_iter().flatten().try_for_each(|image| commands.clear(image))
    }
}

impl Bind for Rays {
    fn bind(&self, pass: Pass) -> Pass {
        let pass = (pass.write("light_so_far", &self.light).write("dust_so_far", &self.dust))
            .define("NEARNESS", self.nearness.is_some())
            .define("GRAIN", self.grain.is_some());
        let pass = self.nearness.iter().fold(pass, |pass, it| pass.write("nearness_so_far", it));
        self.grain.iter().fold(pass, |pass, it| pass.write("grain_so_far", it))
    }
}
