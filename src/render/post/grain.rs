//! Takes the grain of long steps out of the gas, by letting neighbouring rays share their samples.

use glam::UVec2;

use crate::gpu::{Commands, Gpu, GpuError, Pass};
use crate::render::camera::{BoundView, Rays, Rect};
use crate::render::spectra::SpectrumTable;

pub struct GrainFilter {
    /// What the march writes: the window, and a pixel beyond each of its edges.
    pub traced: Rays,
}

impl GrainFilter {
    /// The kept one if it suits windows of this size, and otherwise a new one in its place.
    pub fn fitted<'a>(kept: &'a mut Option<Self>, gpu: &Gpu, window_size: UVec2) -> Result<&'a Self, GpuError> {
        let size = window_size + 2;
        let suitable = kept.take().filter(|kept| kept.traced.size() == size);
        let new = || Ok(Self { traced: Rays::new(gpu, size)?.with_grain(gpu)? });
        Ok(kept.insert(suitable.map_or_else(new, Ok::<_, GpuError>)?))
    }

    /// Fills `rays` from those of the `traced` pixels.
    pub fn apply(
        &self,
        commands: &mut Commands,
        view: &BoundView,
        traced: Rect,
        spectra: &SpectrumTable,
        rays: &Rays,
    ) -> Result<(), GpuError> {
        Pass::new("grain", "post/grain.comp")
            .with(view)
            .with(rays)
            .define("SPECTRAL", spectra.has_dust)
            .read("traced_light", &self.traced.light)
            .read("traced_dust", &self.traced.dust)
            .read_any("traced_grain", self.traced.grain.as_ref())
            .constants(&traced.low)
            .dispatch_over(commands, view.viewport.window.size())
    }
}
