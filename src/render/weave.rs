//! Previews, for a camera in motion: a share of the pixels is traced, and the rest follow the last preview.

use glam::{DAffine3, DMat3, DVec3, UVec2, UVec3};

use super::frame::{Common, Frame};
use super::glow::groups_over;
use super::lens::{Lens, Optics};
use super::stars::StarBuffers;
use super::targets::LightImages;
use super::{Recorder, shared};
use crate::gpu::{Format, Gpu, GpuError, Image};
use crate::shape::rows;

pub struct Weave {
    /// What the march writes, one pixel for each square.
    pub traced: LightImages,
    /// The light and the depths: of this preview, then of the last.
    woven: [[Image; 2]; 2],
    stride: u32,
    turn: u32,
    earlier: Option<Lens>,
}

impl Weave {
    /// Keeps the last preview if it has the size.
    pub fn fitted(kept: Option<Self>, gpu: &Gpu, size: UVec2, stride: u32) -> Result<Self, GpuError> {
        if let Some(kept) = kept.filter(|kept| kept.woven[0][0].size().truncate() == size) {
            return Ok(Self { stride, turn: kept.turn.wrapping_add(1), ..kept });
        }
        let image = || Image::flat(gpu, "woven", Format::Rgba32F, size);
        let woven = [[image()?, image()?], [image()?, image()?]];
        Ok(Self { traced: LightImages::new(gpu, size, true)?, woven, stride, turn: 0, earlier: None })
    }

    /// After a change of the scene that reprojection cannot follow.
    pub fn forget(&mut self) {
        self.earlier = None;
    }

    /// Goes along diagonals, so that successive frames trace pixels that are far apart.
    fn phase(&self) -> UVec2 {
        UVec2::new(self.turn, self.turn.wrapping_add(self.turn / self.stride)) % self.stride
    }

    pub fn thin(&self, lens: Lens) -> Lens {
        lens.thinned(self.stride, self.phase())
    }

    /// Fills `light` from what has been traced. `common` has the whole picture's view.
    pub fn record(
        &mut self,
        recorder: &mut Recorder,
        frame: &Frame,
        common: &Common,
        stars: Option<&StarBuffers>,
        light: &LightImages,
    ) -> Result<(), GpuError> {
        let lens = frame.star_lens;
        let earlier = self.earlier.replace(lens).filter(|earlier| earlier.optics == Optics::Flat);
        let earlier_from_view = earlier.map_or(DAffine3::ZERO, |earlier| reprojection(&earlier, lens.position));
        let weave = shared::Weave {
            earlier_from_view: rows(earlier_from_view),
            phase: self.phase(),
            stride: self.stride,
            unused: 0,
        };
        self.woven.swap(0, 1);
        let [[woven_light, woven_depths], [earlier_light, earlier_depths]] = &self.woven;
        (recorder.commands.compute("weave", &recorder.pipelines.get("weave.comp", &frame.spectral_variant)?))
            .with(|pass| common.offer(light.offer(pass)))
            .read("traced_light", &self.traced.light)
            .read("traced_dust", &self.traced.dust)
            .read_if_any("traced_nearness", self.traced.nearness.as_ref())
            .read("earlier_light", earlier_light)
            .read("earlier_depths", earlier_depths)
            .write("woven_light", woven_light)
            .write("woven_depths", woven_depths)
            .constants(&weave)
            .dispatch(groups_over(lens.size))?;

        let (Some(stars), count) = (stars, frame.sky.points.len() as u32) else { return Ok(()) };
        (recorder.commands.compute("stars", &recorder.pipelines.get("star_guess.comp", &frame.spectral_variant)?))
            .with(|pass| common.offer(stars.offer(pass)))
            .read("woven_light", woven_light)
            .read("woven_depths", woven_depths)
            .constants(&count)
            .dispatch(UVec3::new(count.div_ceil(256), 1, 1))
    }
}

/// From offsets from `position` to an earlier lens's normalised image coordinates, times their depth.
fn reprojection(earlier: &Lens, position: DVec3) -> DAffine3 {
    let size = earlier.size.as_dvec2();
    let scale = (size * earlier.pixel_angle).recip();
    let onto_image = DMat3::from_cols(DVec3::X * scale.x, DVec3::Y * scale.y, (earlier.centre / size).extend(1.0));
    DAffine3::from_mat3(onto_image * earlier.axes.transpose()) * DAffine3::from_translation(position - earlier.position)
}
