//! The pass that draws layers only a few pixels wide into sprites.

use std::collections::HashMap;

use glam::{DAffine3, DMat3, DVec2, UVec3};

use super::Recorder;
use super::frame::{Common, Frame, TURNS_PER_DISPATCH};
use super::lens::Lens;
use super::shared::{ExactLayer, SPRITE_SIDE, Speck};
use crate::gpu::{Buffer, GpuError, Pass};
use crate::grid::{Layer, Programs, ShapeVariant};

const RAYS_PER_THREAD: u32 = 4;
const MOST_STEPS: u32 = 256;
const SPECKS_PER_SUBMISSION: usize = 4096;

pub struct Specks {
    /// By the layer's position: its number, which counts from the nearest, and its distance.
    numbers: HashMap<u32, (u32, f32)>,
    specks: Buffer,
    sprites: Buffer,
}

impl Specks {
    /// Draws the layers at these positions, as far as they are in view.
    pub fn record(
        recorder: &mut Recorder,
        frame: &Frame,
        common: &Common,
        positions: impl Iterator<Item = usize>,
    ) -> Result<Self, GpuError> {
        let layers = frame.index.layers();
        let mut seen: Vec<_> =
            positions.filter_map(|position| Some((position, project(&frame.lens, &layers[position])?))).collect();
        seen.sort_unstable_by_key(|(position, (speck, _))| (speck.distance.to_bits(), layers[*position].serial));

        let (mut specks, mut objects, mut programs, mut texels) = (Vec::new(), Vec::new(), Programs::default(), 0);
        for &(position, (speck, form_from_sprite)) in &seen {
            let layer = &layers[position];
            let object = frame.exact_layer(layer, form_from_sprite, &mut programs);
            let most_steps =
                (TURNS_PER_DISPATCH / RAYS_PER_THREAD / (2 * frame.exact_turns(layer) + frame.spectral_turns()))
                    .clamp(4, MOST_STEPS);
            let step = (layer.shape.outline().cell / layer.form_per_world) as f32;
            objects.push(ExactLayer { coarsest_step: step.max(2.0 * speck.radius / most_steps as f32), ..object });
            specks.push(Speck { first_texel: texels, ..speck });
            texels += speck.side * speck.side;
        }

        let commands = &mut recorder.commands;
        let numbers = (0..).zip(&seen).map(|(number, (position, (it, _)))| (*position as u32, (number, it.distance)));
        let drawn = Self {
            numbers: numbers.collect(),
            specks: commands.upload("specks", &specks)?,
            sprites: Buffer::new(
                commands.gpu(),
                "sprites",
                u64::from(texels) * if frame.is_spectral { 32 } else { 16 },
            )?,
        };
        if !drawn.is_empty() {
            let pipeline =
                recorder.pipelines.get("specks.comp", &ShapeVariant::of(layers).apply(frame.ray_variant(false)))?;
            let objects = commands.upload("specks' layers", &objects)?;
            let programs = commands.upload("shapes", programs.words())?;
            for first in (0..specks.len()).step_by(SPECKS_PER_SUBMISSION) {
                commands
                    .compute("specks", &pipeline)
                    .with(|pass| common.offer(pass))
                    .read("objects", &objects)
                    .read("programs", &programs)
                    .read("specks", &drawn.specks)
                    .write("sprites", &drawn.sprites)
                    .constants(&(first as u32))
                    .dispatch(UVec3::new((specks.len() - first).min(SPECKS_PER_SUBMISSION) as u32, 1, 1))?;
                commands.split()?;
            }
        }
        Ok(drawn)
    }

    pub fn len(&self) -> usize {
        self.numbers.len()
    }

    pub fn is_empty(&self) -> bool {
        self.numbers.is_empty()
    }

    /// The number and the distance of a layer's speck.
    pub fn of_layer(&self, position: u32) -> Option<(u32, f32)> {
        self.numbers.get(&position).copied()
    }

    pub fn offer<'a>(&self, pass: Pass<'a>) -> Pass<'a> {
        pass.read("specks", &self.specks).read("sprites", &self.sprites)
    }
}

/// A sprite is a rectangle of pixel space, so that the pixels share its light out exactly,
/// however the lens shears them.
fn project(lens: &Lens, layer: &Layer) -> Option<(Speck, DAffine3)> {
    let (offset, radius) = (lens.toward(layer.ball.centre - lens.position), layer.ball.radius);
    let (centre, distance) = (lens.pixel_of(offset)?, offset.length());
    let [right, down] = lens.ray_derivatives(centre).map(|step| step * distance);
    let half_size = radius * DVec2::new(down.length(), right.length()) / right.cross(down).length();
    let is_in_view =
        (centre + half_size).cmpgt(DVec2::ZERO).all() && (centre - half_size).cmplt(lens.size.as_dvec2()).all();

    let axes = DMat3::from_cols(right * half_size.x, down * half_size.y, lens.ray_through(centre));
    let speck = Speck {
        centre: centre.as_vec2(),
        half_size: half_size.as_vec2(),
        distance: distance as f32,
        radius: radius as f32,
        first_texel: 0,
        side: ((3.0 * half_size.max_element()).ceil() as u32).clamp(1, SPRITE_SIDE).next_power_of_two(),
    };
    // Far to the side of the image the projection stretches without bound.
    let is_plausible = half_size.max_element() < f64::from(lens.size.max_element());
    (is_in_view && is_plausible)
        .then(|| (speck, DAffine3::from_mat3_translation(layer.form_from_world * axes, layer.bounds.centre())))
}
