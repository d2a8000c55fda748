//! The pass that finishes each pixel's light and develops it for a screen.

use glam::DVec3;

use super::frame::{Common, Frame, base_variant};
use super::shared::Development;
use super::{Recorder, Targets};
use crate::gpu::GpuError;
use crate::spectrum::Spectrum;

pub fn record(recorder: &mut Recorder, frame: &Frame, common: &Common, targets: &Targets) -> Result<(), GpuError> {
    let pipeline = recorder.pipelines.get("develop.comp", &base_variant().define("SHOW", frame.options.show as u32))?;
    let development = Development {
        background: frame.settings.background.as_ref().map_or(DVec3::ZERO, Spectrum::colour).as_vec3(),
        exposure: frame.settings.exposure_stops.exp2() as f32,
    };
    recorder
        .commands
        .compute("develop", &pipeline)
        .with(|pass| common.offer(pass))
        .read("light_so_far", &targets.light)
        .write("linear", &targets.linear)
        .write("display", &targets.display)
        .constants(&development)
        .dispatch(frame.lens.size.map(|side| side.div_ceil(8)).extend(1))
}
