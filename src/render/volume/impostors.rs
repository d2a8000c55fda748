//! Impostors: layers only a few pixels wide, drawn into sprites with rays of their own.

use std::collections::HashMap;

use glam::{DAffine3, DMat3, DVec2, DVec3, UVec2};

use super::shared::{Impostor, SPRITE_SIDE};
use super::{Gas, Lit, Role};
use crate::gpu::{Bind, Buffer, Commands, GpuError, Pass};
use crate::grid::{Ball, Layer, Programs, ShapeVariant};
use crate::render::camera::{BoundView, Lens, Rect, View};
use crate::render::medium::ExactLayer;
use crate::shape::rows;

/// At least, until each is one ray: in a scene of many layers, and in one of few.
const TEXELS_ACROSS_PIXEL: [f64; 2] = [1.5, 4.0];
/// The most texels of a sprite that one pixel reads.
pub const TEXELS_PER_PIXEL: u32 = 10 * 10;
/// As in GLSL.
const IONISED_RAYS_PER_THREAD: u32 = 4;
/// Only the memory cap makes an impostor large enough to need this many.
const MAX_BLOCKS_ACROSS: u32 = 16;
/// In pixels.
const WIDEST_TEXEL: f64 = 1.5;
/// In its radii: how far before its centre an impostor lies while its layer is also marched.
const LEAD: f32 = 1.25;
/// A front may be far smaller than the shape that it lies in.
const IONISED_STEPS: f32 = 64.0;
const MAX_STEPS: u32 = 256;

/// The impostors in view. Binding them binds their sprites to be read.
pub struct Impostors {
    /// By the layer's position: its number, which counts from the nearest, and where along a ray it is taken in.
    numbers: HashMap<u32, (u32, f32)>,
    /// The loop turns of drawing each block.
    work: Vec<u64>,
    blocks: Buffer,
    impostors: Buffer,
    objects: Buffer,
    programs: Buffer,
    sprites: Buffer,
}

/// An impostor in view.
struct Seen<'a> {
    position: usize,
    role: Role<'a>,
    encoded: Impostor,
    form_from_sprite: DAffine3,
}

impl Impostors {
    pub fn new(commands: &mut Commands, view: &View, gas: Lit) -> Result<Self, GpuError> {
        let Lit { medium, spectra, receivers, .. } = gas;
        let mut seen: Vec<_> =
            (0..medium.layers().len()).filter_map(|at| Seen::new(&view.traced.lens, gas, at)).collect();
        seen.sort_unstable_by_key(|it| (it.taken_at().to_bits(), it.role.layer.serial));

        let (mut impostors, mut objects, mut programs) = (Vec::new(), Vec::new(), Programs::default());
        let (mut blocks, mut work, mut texels) = (Vec::new(), Vec::new(), 0);
        let rays = if receivers.features.is_ionised { IONISED_RAYS_PER_THREAD } else { 1 };
        for (number, it @ Seen { role: role @ Role { layer, .. }, encoded, .. }) in (0..).zip(&seen) {
            let turns_per_step =
                rays * ((2 + receivers.samples) * medium.exact_turns(layer) + medium.spectral_turns(spectra.nodes()));
            let max_steps = (commands.gpu().max_loop_turns() / turns_per_step).clamp(4, MAX_STEPS);
            let mut cell = (layer.shape.outline().cell / layer.form_per_world) as f32;
            if medium.materials.source(layer).recombines() {
                cell = cell.min(2.0 * encoded.radius / IONISED_STEPS);
            }
            let coarsest_step = cell.max(2.0 * encoded.radius / max_steps as f32);
            let object = medium.exact_layer(layer, it.form_from_sprite, &mut programs);
            let (flow, receiver) = (role.adjust(object.flow), receivers.number(it.position));
            objects.push(ExactLayer { coarsest_step, flow, receiver, ..object });

            blocks.extend(it.blocks_with_gas().map(|place| [number, place.x | place.y << 16]));
            let steps = (2.0 * encoded.radius / coarsest_step + 2.0) as u64;
            work.resize(blocks.len(), u64::from(SPRITE_SIDE.pow(2) * turns_per_step) * steps);
            impostors.push(Impostor { first_texel: texels, ..*encoded });
            texels += encoded.side * encoded.side;
        }
        Ok(Self {
            numbers: (0..).zip(&seen).map(|(number, it)| (it.position as u32, (number, it.taken_at()))).collect(),
            work,
            blocks: commands.upload("impostors' blocks", &blocks)?,
            impostors: commands.upload("impostors", &impostors)?,
            objects: commands.upload("impostors' layers", &objects)?,
            programs: commands.upload("shapes", programs.words())?,
            sprites: commands.zeros("sprites", u64::from(texels) * if spectra.has_dust { 32 } else { 16 })?,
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
            .read("blocks", &self.blocks)
            .read("objects", &self.objects)
            .read("programs", &self.programs)
            .write("sprites", &self.sprites)
            .dispatch_in_batches(commands, self.work.len(), |number| self.work[number])
    }

    pub fn count(&self) -> u32 {
        self.numbers.len() as u32
    }

    pub fn is_empty(&self) -> bool {
        self.work.is_empty()
    }

    /// The number of a layer's impostor, and the distance at which a ray takes it in.
    pub fn of_layer(&self, position: u32) -> Option<(u32, f32)> {
        self.numbers.get(&position).copied()
    }
}

impl Bind for Impostors {
    fn bind(&self, pass: Pass) -> Pass {
        pass.read("impostors", &self.impostors).read("sprites", &self.sprites)
    }
}

impl<'a> Seen<'a> {
    /// A sprite is a rectangle of pixel space, so that the pixels share its light out exactly, however the lens shears
    /// them. `None` if the layer is no impostor, or out of view.
    fn new(lens: &Lens, Lit { receivers, casting, .. }: Lit<'a>, position: usize) -> Option<Self> {
        let role @ Role { layer, .. } = casting.impostor(position)?;
        let offset = lens.toward(layer.ball.centre - lens.position);
        let (centre, distance) = (lens.pixel_of(offset)?, offset.length());
        // Of the outline, in the plane through the centre.
        let radius = layer.drawn_radius() / (1.0 - (layer.drawn_radius() / distance).powi(2)).max(0.5).sqrt();
        let [right, down] = lens.ray_derivatives(centre).map(|step| step * distance);
        let half_size = radius * DVec2::new(down.length(), right.length()) / right.cross(down).length();
        // A sample's pixels lie up to half a pixel aside.
        let reach = half_size + 0.5;
        let is_in_view =
            (centre + reach).cmpgt(DVec2::ZERO).all() && (centre - reach).cmplt(lens.size.as_dvec2()).all();
        // Far to the side of the image the projection spans without bound.
        if !is_in_view || half_size.max_element() >= f64::from(lens.size.max_element()) {
            return None;
        }

        let pixels = 2.0 * half_size.max_element();
        let blocks_across = ((pixels / WIDEST_TEXEL).ceil() as u32)
            .div_ceil(SPRITE_SIDE)
            .clamp(casting.least_blocks_across(), MAX_BLOCKS_ACROSS);
        // A large sprite is padded until its texels have their full width, so that they stay put as its blocks come and go.
        let half_size = match blocks_across > casting.least_blocks_across() {
            true => half_size * (WIDEST_TEXEL * f64::from(SPRITE_SIDE * blocks_across) / pixels).max(1.0),
            false => half_size,
        };
        // Rays are merged into fewer texels as a sprite shrinks. That shows less if they stay fine, but is dearer to read.
        let per_pixel = if casting.least_blocks_across() > 1 { TEXELS_ACROSS_PIXEL[1] } else { TEXELS_ACROSS_PIXEL[0] };
        let block_texels = ((per_pixel * pixels / f64::from(blocks_across)).ceil() as u32).clamp(1, SPRITE_SIDE);
        let axes = DMat3::from_cols(right * half_size.x, down * half_size.y, lens.ray_through(centre));
        let Ball { centre: origin, radius: unit } = receivers.frame(position).unwrap_or(layer.ball);
        let receiver_from_sprite = DAffine3::from_mat3_translation(axes / unit, (layer.ball.centre - origin) / unit);
        let encoded = Impostor {
            receiver_from_sprite: rows(receiver_from_sprite),
            sprite_from_receiver: rows(receiver_from_sprite.inverse()),
            centre: centre.as_vec2(),
            half_size: half_size.as_vec2(),
            distance: distance as f32,
            radius: radius as f32,
            first_texel: 0,
            side: blocks_across * block_texels.next_power_of_two(),
            unused: UVec2::ZERO,
            blocks_across,
            depth_share: role.depth_share,
        };
        let form_from_sprite = DAffine3::from_mat3_translation(layer.form_from_world * axes, layer.bounds.centre());
        Some(Self { position, role, encoded, form_from_sprite })
    }

    fn taken_at(&self) -> f32 {
        (self.encoded.distance - LEAD * self.encoded.radius * self.role.lead).max(0.0)
    }

    /// Most blocks of a long, thin shape are empty, and one sphere trace shows that for all their rays.
    fn blocks_with_gas(&self) -> impl Iterator<Item = UVec2> {
        let (Impostor { blocks_across, distance, radius, .. }, layer) = (self.encoded, self.role.layer);
        let (distance, radius, side) = (f64::from(distance), f64::from(radius), 2.0 / f64::from(blocks_across));
        let [right, down] = [self.form_from_sprite.x_axis, self.form_from_sprite.y_axis];
        let block_radius =
            side / 2.0 * (right + down).length().max((right - down).length()) * (1.0 + radius / distance);
        let may_have_gas = move |place: &UVec2| {
            let across = side * (place.as_dvec2() + 0.5) - 1.0;
            let origin = self.form_from_sprite.transform_point3(across.extend(0.0));
            let heading = self.form_from_sprite.transform_vector3((across / distance).extend(1.0));
            let mut t = -radius;
            for _ in 0..MAX_STEPS {
                let gap = gap_to(layer, origin + t * heading) - block_radius;
                t += gap / heading.length();
                if gap < 0.1 * block_radius || t > radius {
                    return t <= radius;
                }
            }
            true
        };
        let blocks = Rect::of_size(UVec2::splat(blocks_across)).squares(1).map(|block| block.low);
        blocks.filter(move |place| blocks_across <= 2 || may_have_gas(place))
    }
}

/// No more than the distance to a layer's gas, from a point in its form.
fn gap_to(layer: &Layer, point: DVec3) -> f64 {
    let to_shape = layer.shape.form().distance(point) / layer.shape.outline().overstatement;
    if layer.strokes.is_empty() { to_shape } else { 0.0 }
}
