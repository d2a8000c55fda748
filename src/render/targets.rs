//! The images that a frame is drawn into.

use glam::UVec2;

use super::frame::Frame;
use crate::gpu::{Commands, Format, Gpu, GpuError, Image, Pass};

pub struct Targets {
    /// The light of the gas and the stars, and the grey depth.
    pub light: Image,
    dust: Image,
    pub linear: Image,
    pub display: Image,
    /// Made when it is first needed.
    pub glow: Vec<Image>,
}

impl Targets {
    /// Keeps the last frame's if they have the size.
    pub fn fitted<'a>(targets: &'a mut Option<Self>, gpu: &Gpu, size: UVec2) -> Result<&'a mut Self, GpuError> {
        let kept = targets.take().filter(|targets| targets.light.size().truncate() == size);
        Ok(targets.insert(match kept {
            Some(kept) => kept,
            None => Self {
                light: Image::flat(gpu, "light", Format::Rgba32F, size)?,
                dust: Image::flat(gpu, "dust", Format::R32F, size)?,
                linear: Image::flat(gpu, "linear", Format::Rgba32F, size)?,
                display: Image::flat(gpu, "display", Format::Rgba8, size)?,
                glow: Vec::new(),
            },
        }))
    }

    pub fn clear(&self, commands: &mut Commands, frame: &Frame) -> Result<(), GpuError> {
        commands.clear(&self.light)?;
        if frame.is_spectral { commands.clear(&self.dust) } else { Ok(()) }
    }

    pub fn offer_light<'a>(&self, pass: Pass<'a>) -> Pass<'a> {
        pass.write("light_so_far", &self.light).write("dust_so_far", &self.dust)
    }
}
