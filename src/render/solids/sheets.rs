//! The images that hold what lies in the way of each pixel's ray, and the pass that takes a ray through one.

use glam::{DVec3, UVec2};

use crate::gpu::{Format, Gpu, GpuError, Image, Pass};
use crate::render::Recorder;
use crate::render::frame::Frame;
use crate::render::glow::groups_over;
use crate::render::stage::Inputs;

const NAMES: [[&str; 2]; 3] =
    [["sheet_light_0", "sheet_place_0"], ["sheet_light_1", "sheet_place_1"], ["sheet_light_2", "sheet_place_2"]];

/// The light of each, and its place. Either there is one, which is opaque, or there are three.
#[derive(Clone)]
pub struct Sheets(Vec<[Image; 2]>);

/// The part of the rays between two sheets.
#[derive(Clone, Copy, Default)]
pub struct Stretch<'a> {
    before: Option<&'a Image>,
    after: Option<&'a [Image; 2]>,
}

impl Sheets {
    pub fn fitted(kept: Option<Self>, gpu: &Gpu, size: UVec2, is_opaque: bool) -> Result<Self, GpuError> {
        let count = if is_opaque { 1 } else { NAMES.len() };
        let image = || Image::flat(gpu, "sheet", Format::Rgba32F, size);
        let suitable = kept.filter(|kept| kept.0.len() == count && kept.0[0][0].size().truncate().cmpge(size).all());
        suitable.map_or_else(|| (0..count).map(|_| Ok([image()?, image()?])).collect::<Result<_, _>>().map(Self), Ok)
    }

    pub fn count(&self) -> u32 {
        self.0.len() as u32
    }

    pub fn offer<'a>(&self, pass: Pass<'a>) -> Pass<'a> {
        NAMES.iter().flatten().zip(self.0.iter().flatten()).fold(pass, |pass, (name, image)| pass.write(name, image))
    }

    /// From front to back. A ray that meets no sheet is done after the first.
    pub fn stretches(&self) -> Vec<Stretch<'_>> {
        let count = if self.0.len() == 1 { 1 } else { self.0.len() + 1 };
        (0..count)
            .map(|index| Stretch { before: index.checked_sub(1).map(|it| &self.0[it][1]), after: self.0.get(index) })
            .collect()
    }
}

impl Stretch<'_> {
    /// Whether there is a sheet before it, and one after.
    pub fn ends(&self) -> UVec2 {
        UVec2::new(self.before.is_some().into(), self.after.is_some().into())
    }

    pub fn offer<'p>(&self, pass: Pass<'p>) -> Pass<'p> {
        let after = self.after.map(|[_, place]| place);
        pass.read_if_any("sheet_before", self.before.or(after)).read_if_any("sheet_after", after.or(self.before))
    }

    /// Takes the rays through the sheet that ends it.
    pub fn finish(&self, recorder: &mut Recorder, frame: &Frame, inputs: &Inputs) -> Result<(), GpuError> {
        let Some([light, place]) = self.after else { return Ok(()) };
        let white = frame.bands.band(frame.cast.white);
        let variances = (white.rate_moment(2) - white.rate_moment(1).powf(2.0)).max(DVec3::ZERO);
        let variant = frame.spectral_variant.clone().define("NEARNESS", frame.is_preview);
        (recorder.commands.compute("sheets", &recorder.pipelines.get("sheet.comp", &variant)?))
            .with(|pass| inputs.offer(pass))
            .read("sheet_light", light)
            .read("sheet_place", place)
            .constants(&variances.as_vec3())
            .dispatch(groups_over(frame.window.size()))
    }
}
