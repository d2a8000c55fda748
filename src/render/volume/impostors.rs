//! Impostors: layers only a few pixels wide, drawn into sprites with rays of their own.

use std::collections::HashMap;

use glam::{DAffine3, DMat3, DVec2};

use super::shared::{Impostor, SPRITE_SIDE};
use super::{Gas, Lit};
use crate::gpu::{Bind, Buffer, Commands, GpuError, Pass};
use crate::grid::{Ball, Layer, Programs, ShapeVariant};
use crate::render::camera::{BoundView, Lens, View};
use crate::render::medium::ExactLayer;
use crate::shape::rows;

const RAYS_PER_THREAD: u32 = 4;
const IONISED_RAYS_PER_THREAD: u32 = 16;
/// A front may be far smaller than the shape that it lies in.
const IONISED_STEPS: f32 = 64.0;
const MAX_STEPS: u32 = 256;

/// The impostors in view. Binding them binds their sprites to be read.
pub struct Impostors {
    /// By the layer's position: its number, which counts from the nearest, and its distance.
    numbers: HashMap<u32, (u32, f32)>,
    /// The loop turns of drawing each.
    work: Vec<u64>,
    impostors: Buffer,
    objects: Buffer,
    programs: Buffer,
    sprites: Buffer,
}

impl Impostors {
    /// `is_impostor` takes a layer's position.
    pub fn new(
        commands: &mut Commands,
        view: &View,
        gas @ Lit { medium, spectra, receivers, .. }: Lit,
        is_impostor: impl Fn(usize) -> bool,
    ) -> Result<Self, GpuError> {
        let (layers, spectral_turns) = (medium.layers(), medium.spectral_turns(spectra.nodes()));
        let in_view =
            |position| Some((position, project(&view.traced.lens, &layers[position], receivers.frame(position))?));
        let mut seen: Vec<_> =
            (0..layers.len()).filter(|&position| is_impostor(position)).filter_map(in_view).collect();
        seen.sort_unstable_by_key(|(position, (impostor, _))| (impostor.distance.to_bits(), layers[*position].serial));

        let (mut impostors, mut objects, mut work, mut programs, mut texels) =
            (Vec::new(), Vec::new(), Vec::new(), Programs::default(), 0);
        for &(position, (impostor, form_from_sprite)) in &seen {
            let layer = &layers[position];
            let rays = if receivers.features.is_ionised { IONISED_RAYS_PER_THREAD } else { RAYS_PER_THREAD };
            let turns_per_step = rays * ((2 + receivers.samples) * medium.exact_turns(layer) + spectral_turns);
            let max_steps = (commands.gpu().max_loop_turns() / turns_per_step).clamp(4, MAX_STEPS);
            let mut cell = (layer.shape.outline().cell / layer.form_per_world) as f32;
            if medium.materials.source(layer).recombines() {
                cell = cell.min(2.0 * impostor.radius / IONISED_STEPS);
            }
            let coarsest_step = cell.max(2.0 * impostor.radius / max_steps as f32);
            let receiver = receivers.number(position);
            let mut object = medium.exact_layer(layer, form_from_sprite, &mut programs);
            object.flow.share = gas.own_share(position);
            objects.push(ExactLayer { coarsest_step, receiver, ..object });
            work.push(
                u64::from(SPRITE_SIDE.pow(2) * turns_per_step) * (2.0 * impostor.radius / coarsest_step + 2.0) as u64,
            );
            impostors.push(Impostor { first_texel: texels, ..impostor });
            texels += impostor.side * impostor.side;
        }
        let numbers = (0..).zip(&seen).map(|(number, (position, (it, _)))| (*position as u32, (number, it.distance)));
        Ok(Self {
            numbers: numbers.collect(),
            work,
            impostors: commands.upload("impostors", &impostors)?,
            objects: commands.upload("impostors' layers", &objects)?,
            programs: commands.upload("shapes", programs.words())?,
            sprites: commands.scratch("sprites", u64::from(texels) * if spectra.has_dust { 32 } else { 16 })?,
        })
    }

    pub fn draw(&self, commands: &mut Commands, view: &BoundView, gas: Gas) -> Result<(), GpuError> {
        if gas.medium.layers().is_empty() {
            return Ok(());
        }
        Pass::new("specks", "volume/march_impostors.comp")
            .with(view)
            .with(gas)
            .with(ShapeVariant::of(gas.medium.layers()))
            .read("objects", &self.objects)
            .read("programs", &self.programs)
            .write("sprites", &self.sprites)
            .dispatch_in_batches(commands, self.work.len(), |number| self.work[number])
    }

    pub fn count(&self) -> u32 {
        self.work.len() as u32
    }

    pub fn is_empty(&self) -> bool {
        self.work.is_empty()
    }

    /// The number and the distance of a layer's impostor.
    pub fn of_layer(&self, position: u32) -> Option<(u32, f32)> {
        self.numbers.get(&position).copied()
    }
}

impl Bind for Impostors {
    fn bind(&self, pass: Pass) -> Pass {
        pass.read("impostors", &self.impostors).read("sprites", &self.sprites)
    }
}

/// A sprite is a rectangle of pixel space, so that the pixels share its light out exactly,
/// however the lens shears them.
fn project(lens: &Lens, layer: &Layer, receiver: Option<Ball>) -> Option<(Impostor, DAffine3)> {
    let (offset, radius) = (lens.toward(layer.ball.centre - lens.position), layer.ball.radius);
    let (centre, distance) = (lens.pixel_of(offset)?, offset.length());
    let [right, down] = lens.ray_derivatives(centre).map(|step| step * distance);
    let half_size = radius * DVec2::new(down.length(), right.length()) / right.cross(down).length();
    // A sample's pixels lie up to half a pixel aside.
    let reach = half_size + 0.5;
    let is_in_view = (centre + reach).cmpgt(DVec2::ZERO).all() && (centre - reach).cmplt(lens.size.as_dvec2()).all();

    let axes = DMat3::from_cols(right * half_size.x, down * half_size.y, lens.ray_through(centre));
    let Ball { centre: origin, radius: unit } = receiver.unwrap_or(layer.ball);
    let receiver_from_sprite = DAffine3::from_mat3_translation(axes / unit, (layer.ball.centre - origin) / unit);
    let impostor = Impostor {
        receiver_from_sprite: rows(receiver_from_sprite),
        sprite_from_receiver: rows(receiver_from_sprite.inverse()),
        centre: centre.as_vec2(),
        half_size: half_size.as_vec2(),
        distance: distance as f32,
        radius: radius as f32,
        first_texel: 0,
        side: ((3.0 * half_size.max_element()).ceil() as u32).clamp(1, SPRITE_SIDE).next_power_of_two(),
    };
    // Far to the side of the image the projection spans without bound.
    let is_plausible = half_size.max_element() < f64::from(lens.size.max_element());
    (is_in_view && is_plausible)
        .then(|| (impostor, DAffine3::from_mat3_translation(layer.form_from_world * axes, layer.bounds.centre())))
}
