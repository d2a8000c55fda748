//! The reference pass, which evaluates every shape at every step.

use glam::{DVec3, UVec2};

use super::frame::{Common, Frame, TURNS_PER_DISPATCH};
use super::shared::{DirectBand, DirectRay, PATCH_PIXELS, SPRITE_SIDE};
use super::specks::Specks;
use super::{Recorder, Targets};
use crate::error::Error;
use crate::grid::{Layer, Programs, ShapeVariant};
use crate::shape::Bounds;

/// A square of this many pixels a side, times the turns of a dispatch, suits a driver's watchdog.
const BAND_PIXELS: u32 = 256;

pub fn record(
    recorder: &mut Recorder,
    frame: &Frame,
    common: &Common,
    layers: &[&Layer],
    specks: &Specks,
    targets: &Targets,
) -> Result<(), Error> {
    let (lens, commands, mut programs) = (&frame.lens, &mut recorder.commands, Programs::default());
    let objects: Vec<_> =
        layers.iter().map(|it| frame.exact_layer(it, lens.form_from_view(it), &mut programs)).collect();

    let in_view = |layer: &&Layer| {
        let bounds = layer.bounds.transformed(layer.world_from_form);
        Bounds::around(bounds.centre() - lens.position, bounds.size() * 0.5001)
    };
    let bounds = layers.iter().map(in_view).reduce(Bounds::union).unwrap_or(Bounds::around(DVec3::ZERO, DVec3::ZERO));
    let of_speck = if specks.is_empty() { 1 } else { (SPRITE_SIDE + 2).pow(2) };
    let turns_per_visit = layers.iter().map(|layer| 2 * frame.exact_turns(layer)).fold(of_speck, u32::max);
    let band = DirectBand {
        low: bounds.min.as_vec3(),
        object_count: objects.len() as u32,
        high: bounds.max.as_vec3(),
        speck_count: specks.len() as u32,
        corner: UVec2::ZERO,
        visits: (TURNS_PER_DISPATCH / turns_per_visit).max(1),
        first_step: objects.iter().map(|object| object.finest_step).fold(f32::MAX, f32::min),
    };

    let variant = ShapeVariant::of(layers.iter().copied()).apply(frame.variant.clone());
    let pipeline = recorder.pipelines.get("direct.comp", &variant.define("SPECKS", !specks.is_empty()))?;
    let objects = commands.upload("layers", &objects)?;
    let programs = commands.upload("shapes", programs.words())?;
    let starts = |length: u32| (0..length).step_by(BAND_PIXELS as usize);
    for corner in starts(lens.size.y).flat_map(|y| starts(lens.size.x).map(move |x| UVec2::new(x, y))) {
        let groups = (lens.size - corner).min(UVec2::splat(BAND_PIXELS)).map(|side| side.div_ceil(PATCH_PIXELS));
        let ray_count = (groups * PATCH_PIXELS).element_product() as usize;
        let rays = commands.zeros("rays", (ray_count * size_of::<DirectRay>()) as u64)?;
        loop {
            let is_unfinished = commands.zeros("flag", 4)?;
            commands
                .compute("direct", &pipeline)
                .with(|pass| common.offer(specks.offer(pass)))
                .read("objects", &objects)
                .read("programs", &programs)
                .write("rays", &rays)
                .write("is_unfinished", &is_unfinished)
                .write("light_so_far", &targets.light)
                .constants(&DirectBand { corner, ..band })
                .dispatch(groups.extend(1))?;
            if commands.read_buffer::<u32>(&is_unfinished)? == [0] {
                break;
            }
        }
    }
    Ok(())
}
