//! Previews, for a camera in motion: a share of the pixels is traced, and the rest follow the last preview.

use glam::{DAffine3, DMat3, DVec3, UVec2, UVec3};

use super::shared::Reprojection;
use crate::gpu::{Commands, Format, Gpu, GpuError, Image, Pass};
use crate::render::camera::{BoundView, Lens, Optics, Rays, View};
use crate::render::spectra::SpectrumTable;
use crate::render::stars::Stars;
use crate::shape::rows;

/// A quick picture for a camera in motion, which may reuse the one before.
#[derive(Clone, Copy)]
pub struct Preview {
    /// One pixel is traced in each square of this many a side.
    pub stride: u32,
    /// Whether the last preview showed much the same scene.
    pub follows_on: bool,
}

pub struct Reprojector {
    /// What the march writes, one pixel for each square.
    pub traced: Rays,
    /// The light and the depths: of this preview, then of the last.
    history: [[Image; 2]; 2],
    stride: u32,
    turn: u32,
    earlier: Option<Lens>,
}

impl Reprojector {
    /// Readies the kept one for the next frame, or drops it if that is no preview.
    pub fn follow(kept: &mut Option<Self>, gpu: &Gpu, size: UVec2, preview: Option<Preview>) -> Result<(), GpuError> {
        let image = || Image::flat(gpu, "history", Format::Rgba32F, size);
        *kept = match (preview, kept.take().filter(|kept| kept.history[0][0].size().truncate() == size)) {
            (None, _) => None,
            (Some(Preview { stride, follows_on }), Some(kept)) => Some(Self {
                stride,
                turn: kept.turn.wrapping_add(1),
                earlier: kept.earlier.filter(|_| follows_on),
                ..kept
            }),
            (Some(Preview { stride, .. }), None) => {
                let history = [[image()?, image()?], [image()?, image()?]];
                Some(Self {
                    traced: Rays::new(gpu, size)?.with_nearness(gpu)?,
                    history,
                    stride,
                    turn: 0,
                    earlier: None,
                })
            }
        };
        Ok(())
    }

    /// Goes along diagonals, so that successive frames trace pixels that are far apart.
    fn phase(&self) -> UVec2 {
        UVec2::new(self.turn, self.turn.wrapping_add(self.turn / self.stride)) % self.stride
    }

    pub fn thin<'a>(&self, view: View<'a>) -> View<'a> {
        view.thinned(self.stride, self.phase())
    }

    /// Fills every pixel's ray from those that have been traced, and estimates the gas in front of each star.
    pub fn reproject(
        &mut self,
        commands: &mut Commands,
        view: &BoundView,
        spectra: &SpectrumTable,
        stars: Option<&Stars>,
        rays: &Rays,
    ) -> Result<(), GpuError> {
        let lens = view.viewport.lens;
        let earlier = self.earlier.replace(lens).filter(|earlier| earlier.optics == Optics::Flat);
        let earlier_from_view = rows(earlier.map_or(DAffine3::ZERO, |earlier| reprojection(&earlier, lens.position)));
        self.history.swap(0, 1);
        let [[light, depths], [earlier_light, earlier_depths]] = &self.history;
        Pass::new("weave", "post/reproject.comp")
            .with(view)
            .with(rays)
            .define("SPECTRAL", spectra.has_dust)
            .read("traced_light", &self.traced.light)
            .read("traced_dust", &self.traced.dust)
            .read_any("traced_nearness", self.traced.nearness.as_ref())
            .read("earlier_light", earlier_light)
            .read("earlier_depths", earlier_depths)
            .write("history_light", light)
            .write("history_depths", depths)
            .constants(&Reprojection { earlier_from_view, phase: self.phase(), stride: self.stride, unused: 0 })
            .dispatch_over(commands, lens.size)?;

        let Some(stars) = stars else { return Ok(()) };
        Pass::new("stars", "post/estimate_star_depths.comp")
            .with(view)
            .with(stars)
            .read("history_light", light)
            .read("history_depths", depths)
            .constants(&stars.count())
            .dispatch(commands, UVec3::new(stars.count().div_ceil(256), 1, 1))
    }
}

/// From offsets from `position` to an earlier lens's normalised image coordinates, times their depth.
fn reprojection(earlier: &Lens, position: DVec3) -> DAffine3 {
    let size = earlier.size.as_dvec2();
    let scale = (size * earlier.pixel_angle).recip();
    let onto_image = DMat3::from_cols(DVec3::X * scale.x, DVec3::Y * scale.y, (earlier.centre / size).extend(1.0));
    DAffine3::from_mat3(onto_image * earlier.axes.transpose()) * DAffine3::from_translation(position - earlier.position)
}
