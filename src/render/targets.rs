//! The images that hold each ray's light from one pass to the next.

use glam::UVec2;

use super::frame::Frame;
use crate::gpu::{Commands, Format, Gpu, GpuError, Image, Pass};

pub struct LightImages {
    /// The light of the gas and the stars, and the grey depth.
    pub light: Image,
    pub dust: Image,
    /// For a preview: the sum of each bit of light over its distance.
    pub nearness: Option<Image>,
}

impl LightImages {
    pub fn new(gpu: &Gpu, size: UVec2, has_nearness: bool) -> Result<Self, GpuError> {
        Ok(Self {
            light: Image::flat(gpu, "light", Format::Rgba32F, size)?,
            dust: Image::flat(gpu, "dust", Format::R32F, size)?,
            nearness: has_nearness.then(|| Image::flat(gpu, "nearness", Format::R32F, size)).transpose()?,
        })
    }

    pub fn clear(&self, commands: &mut Commands, frame: &Frame) -> Result<(), GpuError> {
        let images = [Some(&self.light), frame.is_spectral.then_some(&self.dust), self.nearness.as_ref()];
        images.into_iter().flatten().try_for_each(|image| commands.clear(image))
    }

    pub fn offer<'a>(&self, pass: Pass<'a>) -> Pass<'a> {
        let pass = pass.write("light_so_far", &self.light).write("dust_so_far", &self.dust);
        self.nearness.iter().fold(pass, |pass, nearness| pass.write("nearness_so_far", nearness))
    }
}
