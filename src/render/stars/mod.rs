//! Stars as points: the passes that dim those in view and add them to the image.

mod projection;
mod projector;

use glam::{UVec2, UVec3};

pub use projection::ProjectedStars;

use super::camera::{BoundView, PATCH_PIXELS, Rays};
use super::spectra::Spectra;
use crate::gpu::layout::shared_constants;
use crate::gpu::{Bind, Buffer, Commands, GpuError, Pass};

shared_constants! {
    /// Of one cell, in one dispatch.
    pub const POINTS_PER_ROUND: u32 = 8192;
}

/// `#include <stars>`.
pub fn header() -> String {
    glsl_constants()
}

/// The stars in view, on the device. Binding them binds their places, and the depths in front of each.
pub struct Stars<'a> {
    pub projected: ProjectedStars,
    /// Their own list, so that no other shader depends on which stars are in view.
    pub spectra: &'a Spectra,
    pub colours: Buffer,
    points: Buffer,
    depths: Buffer,
}

impl Bind for Stars<'_> {
    fn bind(&self, pass: Pass) -> Pass {
        pass.read("points", &self.points).write("point_depths", &self.depths)
    }
}

impl<'a> Stars<'a> {
    pub fn upload(commands: &mut Commands, projected: ProjectedStars, spectra: &'a Spectra) -> Result<Self, GpuError> {
        let count = projected.points.len() as u64;
        Ok(Self {
            points: commands.upload("stars", &projected.points)?,
            depths: commands.zeros("stars' depths", 8 * count)?,
            colours: commands.scratch("stars' colours", 16 * count)?,
            projected,
            spectra,
        })
    }

    pub fn count(&self) -> u32 {
        self.projected.points.len() as u32
    }

    /// Call once the rays to the stars have been followed.
    pub fn colour(&self, commands: &mut Commands, view: &BoundView) -> Result<(), GpuError> {
        Pass::new("stars", "stars/colour.comp")
            .with(view)
            .with(self)
            .read("bands", &self.spectra.upload(commands)?)
            .read("point_spectra", &commands.upload("stars' spectra", &self.projected.spectra)?)
            .write("point_colours", &self.colours)
            .constants(&[self.count(), self.spectra.nodes()])
            .dispatch(commands, UVec3::new(self.count().div_ceil(256), 1, 1))
    }

    /// Adds their colours to the pixels around them.
    pub fn splat(&self, commands: &mut Commands, view: &BoundView, rays: &Rays) -> Result<(), GpuError> {
        let pass = Pass::new("stars", "stars/splat.comp")
            .with(view)
            .with(self)
            .read("cell_starts", &commands.upload("cells", self.projected.cell_starts())?)
            .read("point_colours", &self.colours)
            .write("light_so_far", &rays.light);
        let mut patches: Vec<(UVec2, u32)> = self.projected.patches_near_stars(view.viewport.window);
        // A distant cluster can put a million stars in one cell, which then takes many rounds.
        for skipped in (0..).step_by(POINTS_PER_ROUND as usize) {
            let work_of = |index: usize| {
                let (_, nearby) = patches[index];
                u64::from(PATCH_PIXELS.pow(2) * (4 + (nearby - skipped).min(4 * POINTS_PER_ROUND)))
            };
            pass.clone().constants(&skipped).in_batches(
                commands,
                patches.len(),
                work_of,
                |pass, commands, batch| {
                    let listed: Vec<_> = patches[batch].iter().map(|(patch, _)| *patch).collect();
                    pass.read("patches", &commands.upload("patches", &listed)?)
                        .dispatch(commands, UVec3::new(listed.len() as u32, 1, 1))
                },
            )?;
            patches.retain(|(_, nearby)| *nearby > skipped + POINTS_PER_ROUND);
            if patches.is_empty() {
                break;
            }
        }
        Ok(())
    }
}
