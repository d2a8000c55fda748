//! The passes that finish each pixel's light and develop it for a screen.

use glam::{DAffine3, UVec2, UVec3, Vec3};

use super::frame::{Common, Frame};
use super::shared::Development;
use super::stars::StarBuffers;
use super::{Recorder, Targets, wings};
use crate::gpu::{Buffer, Format, Gpu, GpuError, Image};
use crate::scene::Tone;
use crate::shape::rows;

const GLOW_AROUND_STARS: f64 = 0.08;
/// Each level of the glow passes this share of its light on to the next wider one.
const WIDER_SHARE: f32 = 0.55;
/// The glow's finest level that counts is about this many texels high, whatever the image's size.
const GLOW_TEXELS: u32 = 720;

pub fn record(
    recorder: &mut Recorder,
    frame: &Frame,
    common: &Common,
    stars: Option<&StarBuffers>,
    targets: &mut Targets,
) -> Result<(), GpuError> {
    let (settings, telescope) = (frame.settings, &frame.bands.telescope);
    let exposure = telescope.gain * settings.exposure_stops.exp2();
    let development = Development {
        rgb_from_channels: rows(DAffine3::from_mat3(telescope.rgb_from_channels)),
        background: frame.bands.fast(frame.background),
        exposure: exposure.as_vec3(),
        glow: settings.glow.unwrap_or(if frame.sky.scene_has_stars { GLOW_AROUND_STARS } else { 0.0 }) as f32,
        unused: Vec3::ZERO,
        stretch: settings.stretch as f32,
    };
    let uniforms = recorder.commands.upload("development", &[development])?;
    if development.glow > 0.0 {
        glow(recorder, frame, common, &uniforms, targets)?;
    }

    let (wings, lists) = wings::list(frame, exposure, development.glow);
    let variant = (frame.spectral_variant.clone())
        .define("SHOW", frame.options.show as u32)
        .define("GLOW", development.glow > 0.0)
        .define("WINGS", stars.is_some())
        .define("ASINH", settings.tone == Tone::Asinh);
    let (pipeline, commands) = (recorder.pipelines.get("develop.comp", &variant)?, &mut recorder.commands);
    let (wings, lists) = (commands.upload("wings", &wings)?, commands.upload("lists of wings", &lists)?);
    commands
        .compute("develop", &pipeline)
        .with(|pass| common.offer(targets.offer_light(pass)))
        .read("development", &uniforms)
        .read_if_any("glow", targets.glow.first())
        .read_if_any("point_colours", stars.map(|stars| &stars.colours))
        .read("wings", &wings)
        .read("wing_lists", &lists)
        .write("linear", &targets.linear)
        .write("display", &targets.display)
        .dispatch(groups_over(&targets.display))
}

fn glow(
    recorder: &mut Recorder,
    frame: &Frame,
    common: &Common,
    uniforms: &Buffer,
    targets: &mut Targets,
) -> Result<(), GpuError> {
    if targets.glow.is_empty() {
        targets.glow = pyramid(recorder.commands.gpu(), frame.lens.size)?;
    }
    let levels = &targets.glow;
    let down = levels.windows(2).map(|pair| (1, Some(&pair[0]), &pair[1]));
    let up = levels.windows(2).rev().map(|pair| (2, Some(&pair[1]), &pair[0]));
    for (stage, source, level) in [(0u32, None, &levels[0])].into_iter().chain(down).chain(up) {
        let pipeline = recorder.pipelines.get("glow.comp", &frame.spectral_variant.clone().define("STAGE", stage))?;
        (recorder.commands.compute("glow", &pipeline))
            .with(|pass| common.offer(targets.offer_light(pass)))
            .read("development", uniforms)
            .read_if_any("source", source)
            .write("level", level)
            .constants(&if level.size().y > GLOW_TEXELS { 1.0 } else { WIDER_SHARE })
            .dispatch(groups_over(level))?;
    }
    Ok(())
}

fn pyramid(gpu: &Gpu, size: UVec2) -> Result<Vec<Image>, GpuError> {
    let halve = |size: UVec2| size.map(|side| side.div_ceil(2));
    let sizes = std::iter::successors(Some(halve(size)), |&size| (size.min_element() > 4).then(|| halve(size)));
    sizes.map(|size| Image::flat(gpu, "glow", Format::Rgba32F, size)).collect()
}

fn groups_over(image: &Image) -> UVec3 {
    image.size().truncate().map(|side| side.div_ceil(8)).extend(1)
}
