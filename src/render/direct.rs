//! The reference pass, which evaluates every shape at every step.

use glam::{DVec3, UVec2, UVec3};

use super::frame::{Frame, TURNS_PER_DISPATCH};
use super::shared::{DirectBand, DirectRay, Lamp, PATCH_PIXELS, SPRITE_SIDE};
use super::solids::Stretch;
use super::stage::Inputs;
use super::{Recorder, Spectral};
use crate::gpu::GpuError;
use crate::grid::{Layer, Programs, ShapeVariant};
use crate::shape::Bounds;

/// A square of this many pixels a side, times the turns of a dispatch, suits a driver's watchdog.
const BAND_PIXELS: u32 = 256;
const THREADS: u32 = PATCH_PIXELS * PATCH_PIXELS;
/// A shadow ray is never cut short, and those of neighbouring pixels differ in length.
const SHADOW_RAY_HEADROOM: u32 = 4;

/// Only shadow rays meet the shapes of specks.
pub fn record(
    recorder: &mut Recorder,
    frame: &Frame,
    inputs: &Inputs,
    stretches: &[Stretch],
    is_speck: impl Fn(&usize) -> bool,
) -> Result<(), GpuError> {
    let mut listed: Vec<_> =
        frame.index.layers().iter().enumerate().map(|(at, layer)| (is_speck(&at), layer)).collect();
    listed.sort_unstable_by_key(|(is_speck, layer)| (*is_speck, layer.serial));
    let traced = listed.partition_point(|(is_speck, _)| !is_speck);
    let layers: Vec<_> = listed.into_iter().map(|(_, layer)| layer).collect();
    let casts_rays = frame.options.spectral == Spectral::Reference && frame.lamps.lit.is_some();
    let layers = if casts_rays { &layers[..] } else { &layers[..traced] };
    let (lens, commands, mut programs) = (&frame.lens, &mut recorder.commands, Programs::default());
    let objects: Vec<_> =
        layers.iter().map(|it| frame.exact_layer(it, it.form_from(lens.position), &mut programs)).collect();
    let lamps = frame.lamps.all.iter().map(|lamp| Lamp {
        position: (lamp.position - lens.position).as_vec3(),
        intensity: lamp.intensity as f32,
        beam: lamp.beam.as_vec4(),
        unused: UVec3::ZERO,
        spectrum: lamp.spectrum,
    });
    let in_view = |layer: &&Layer| {
        Bounds::around(layer.world_bounds().centre() - lens.position, layer.world_bounds().size() * 0.5001)
    };
    let bounds = layers.iter().map(in_view).reduce(Bounds::union).unwrap_or(Bounds::around(DVec3::ZERO, DVec3::ZERO));
    let of_speck = if inputs.specks.is_empty() { 1 } else { (SPRITE_SIDE + 2).pow(2) };
    let turns_per_visit = layers.iter().map(|layer| 3 * frame.exact_turns(layer)).fold(of_speck, u32::max);
    let band = DirectBand {
        low: bounds.min.as_vec3(),
        object_count: traced as u32,
        high: bounds.max.as_vec3(),
        speck_count: inputs.specks.len() as u32,
        corner: UVec2::ZERO,
        visits: match casts_rays {
            // Nearly all of these visits are a shadow ray's, which sums no spectrum.
            true => TURNS_PER_DISPATCH / SHADOW_RAY_HEADROOM / (turns_per_visit / 3 + 4),
            false => TURNS_PER_DISPATCH / (turns_per_visit + frame.spectral_turns()),
        }
        .max(1),
        first_step: objects.iter().map(|object| object.finest_step).fold(f32::MAX, f32::min),
        has_sheets: UVec2::ZERO,
        occluder_count: objects.len() as u32,
        lamp_count: lamps.len() as u32,
    };
    let lamps = commands.upload("lamps", &lamps.collect::<Vec<_>>())?;
    let objects = commands.upload("layers", &objects)?;
    let programs = commands.upload("shapes", programs.words())?;

    let of_pixels: Vec<_> = frame
        .window
        .squares(BAND_PIXELS)
        .map(|rect| (rect.low, rect.size().map(|it| it.div_ceil(PATCH_PIXELS))))
        .collect();
    let (stars, stride) = (frame.sky.points.len() as u32, BAND_PIXELS * BAND_PIXELS);
    let of_stars = (0..stars)
        .step_by(stride as usize)
        .map(|first| (UVec2::new(first, stars), UVec2::new((stars - first).min(stride).div_ceil(THREADS), 1)));

    // With no stretch, the rays are those to the stars. Returns whether the frame goes on.
    let trace = |recorder: &mut Recorder, stretch: Option<&Stretch>, (corner, groups): (UVec2, UVec2)| {
        let (commands, is_of_stars) = (&mut recorder.commands, stretch.is_none());
        let variant = ShapeVariant::of(layers.iter().copied()).apply(frame.ray_variant(is_of_stars));
        let variant = variant.define("SPECKS", !inputs.specks.is_empty()).define("SHADOW_RAYS", casts_rays);
        let pipeline = recorder.pipelines.get("direct.comp", &variant)?;
        let rays =
            commands.zeros("rays", u64::from(groups.element_product() * THREADS) * size_of::<DirectRay>() as u64)?;
        loop {
            let is_unfinished = commands.zeros("flag", 4)?;
            commands
                .compute(if is_of_stars { "star rays" } else { "direct" }, &pipeline)
                .with(|pass| stretch.iter().fold(inputs.offer(pass), |pass, stretch| stretch.offer(pass)))
                .read("objects", &objects)
                .read("programs", &programs)
                .read("lamps", &lamps)
                .write("rays", &rays)
                .write("is_unfinished", &is_unfinished)
                .constants(&DirectBand { corner, has_sheets: stretch.map_or(UVec2::ZERO, Stretch::ends), ..band })
                .dispatch(groups.extend(1))?;
            let is_finished = commands.read_buffer::<u32>(&is_unfinished)? == [0];
            if recorder.pace.is_some_and(|pace| !(pace.goes_on)(corner.y as f32 / lens.size.y as f32)) {
                recorder.was_stopped = true;
                return Ok::<_, GpuError>(false);
            } else if is_finished {
                return Ok(true);
            }
        }
    };
    for stretch in stretches {
        for &square in of_pixels.iter().filter(|_| !frame.index.layers().is_empty()) {
            if !trace(recorder, Some(stretch), square)? {
                return Ok(());
            }
        }
        stretch.finish(recorder, frame, inputs)?;
    }
    for batch in of_stars {
        if !trace(recorder, None, batch)? {
            break;
        }
    }
    Ok(())
}
