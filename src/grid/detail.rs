//! Chooses each layer's resolution, from the current frame alone, to fit the pool.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::field::bricks_touched;
use super::lattice::Footprint;
use super::pages::levels_for;
use super::{Ball, Interpolation, Layer};
use crate::scene::fade_in;
use crate::shape::{Fingerprint, Shape};

/// A layer narrower than this on the screen is an impostor: rays through pixel centres are too few
/// to measure its light, and it needs no bricks.
const IMPOSTOR_PIXELS: f64 = 8.0;
/// The layers of a scene share so many impostors' worth of rays. Where they are few, each can be a finer and larger one.
const SHARED_IMPOSTORS: usize = 32;
const LARGEST_IMPOSTOR_SCALE: f64 = 2.5;
/// An impostor lies at one depth, so a larger one must also be a small part of the view. In radians.
const WIDEST_LARGE_IMPOSTOR: f64 = 0.14;
/// And it must be apart from all other gas: by between these multiples of the two radii.
const APART: [f64; 2] = [1.0, 1.5];
/// One that is this many times as wide has none of an impostor in it.
const IMPOSTOR_FADE: f64 = 1.5;
/// Under pressure, an impostor's bricks count less and less until it is this many times narrower. Were they freed at
/// once, the pressure would drop at once.
const RESERVATION_FADE: f64 = 1.2;
/// Cells grow by this from one level to the next.
const LEVEL_RATIO: f64 = std::f64::consts::SQRT_2;
/// Cells wider than this share of a layer's feature would begin to lose it.
const COARSEST_CELL_PER_FEATURE: f64 = 0.75;
/// The widest that a data shape's cells become at their nearest, while there is a finer level.
const DATA_CELL_PIXELS: f64 = 1.0;
/// A layer gets no more at resolution 1, unless its feature needs them.
const AMPLE_BRICKS: f64 = 12_000.0;
/// More would be beyond the precision of the shaders' coordinates.
const MAX_CELLS_ACROSS: f64 = 1e6;
/// Up to this pressure cells grow. Beyond it, ever wider layers are drawn as impostors.
const GENTLE_PRESSURE: f64 = 16.0;
/// Up to this pressure no layer loses a feature.
const FIRM_PRESSURE: f64 = 32.0;
const MAX_PRESSURE: i32 = 80;
/// Of the last whole step of pressure, so that it follows the camera smoothly.
const PRESSURE_HALVINGS: u32 = 8;

/// What the choice of detail needs to know of the camera.
#[derive(Clone, Copy, Debug)]
pub struct Viewpoint {
    pub position: DVec3,
    /// The angle that a pixel spans, in radians.
    pub pixel_angle: f64,
    /// Multiplies the width of the widest impostor, and the rays across each.
    pub impostor_scale: f64,
    /// Those of all the layers, if the scale is over 1.
    balls: [Option<Ball>; SHARED_IMPOSTORS],
}

impl Viewpoint {
    pub fn new(position: DVec3, pixel_angle: f64, layers: &[Layer]) -> Self {
        let impostor_scale = (SHARED_IMPOSTORS as f64 / layers.len() as f64).sqrt().clamp(1.0, LARGEST_IMPOSTOR_SCALE);
        let balls =
            std::array::from_fn(|index| layers.get(index).filter(|_| impostor_scale > 1.0).map(|layer| layer.ball));
        Self { position, pixel_angle, impostor_scale, balls }
    }

    /// For a reference, in which a layer is an impostor only where it must be.
    pub fn without_large_impostors(self) -> Self {
        Self { balls: [None; SHARED_IMPOSTORS], ..self }
    }

    pub fn sees_as_impostor(&self, layer: &Layer) -> bool {
        self.impostor_width(layer) <= 1.0
    }

    /// How many times wider a layer looks than the widest that is only an impostor.
    pub fn impostor_width(&self, layer: &Layer) -> f64 {
        self.width_over(layer, 1.0)
    }

    /// How much wider than usual a layer may be as an impostor.
    fn scale_of(&self, layer: &Layer) -> f64 {
        let own = layer.ball;
        let gaps = self
            .balls
            .iter()
            .map_while(|ball| *ball)
            .map(|ball| ball.centre.distance(own.centre) / (ball.radius + own.radius));
        // The nearest is its own.
        let [_, nearest] =
            gaps.fold([f64::MAX; 2], |[first, second], gap| [first.min(gap), second.min(first.max(gap))]);
        if self.balls[0].is_none() { 1.0 } else { self.impostor_scale.powf(fade_in(nearest, APART[0], APART[1])) }
    }

    /// The same, where impostors are wider by a factor.
    fn width_over(&self, layer: &Layer, factor: f64) -> f64 {
        let least = IMPOSTOR_PIXELS * resolved_angle(self.pixel_angle);
        let widest = (least * self.scale_of(layer)).min(WIDEST_LARGE_IMPOSTOR).max(least);
        let angle = (factor * widest).min(1.0 / IMPOSTOR_FADE);
        2.0 * layer.ball.radius / (angle * layer.ball.centre.distance(self.position))
    }
}

/// What is narrower than a few of these is too small for the pixels' rays. It is a pixel's angle, but less in a very
/// small image, where all is only a few pixels wide and would otherwise be blurred.
pub fn resolved_angle(pixel_angle: f64) -> f64 {
    pixel_angle.min((pixel_angle / 2.0).max(0.006)).min(0.025)
}

/// Layers with equal keys share one field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FieldKey {
    shape: Fingerprint,
    cell_bits: u64,
    /// The serial of the one layer that a painted field belongs to.
    painter: Option<u64>,
}

pub struct Choice {
    pub key: FieldKey,
    pub footprint: Arc<Footprint>,
    /// Falls from 1 to 0 as the layer becomes an impostor.
    pub share: f32,
}

pub struct Choices {
    /// One for each layer. An impostor has none.
    pub fields: Vec<Option<Choice>>,
    /// Whether the pool's capacity made any layer coarser.
    pub is_capped: bool,
}

/// Remembers the footprints that the last frame looked at, so that a still frame traces none.
pub struct Detail {
    interpolation: Interpolation,
    capacity: usize,
    /// Bricks of the capacity that must be left unused.
    pub spared: usize,
    footprints: Footprints,
}

/// A field, and the most bricks that it was allowed.
type Attempt = (FieldKey, usize);
type Footprints = HashMap<Attempt, Option<Arc<Footprint>>>;

impl Detail {
    pub fn new(interpolation: Interpolation, capacity: usize) -> Self {
        Self { interpolation, capacity, spared: 0, footprints: HashMap::new() }
    }

    /// Raises the pressure until the layers fit. `None` if they never do.
    pub fn choose(&mut self, layers: &[&Layer], viewpoint: &Viewpoint, resolution: f64) -> Option<Choices> {
        let mut seen = Footprints::new();
        let mut attempt = |pressure| self.try_pressure(layers, &Demand { viewpoint, resolution, pressure }, &mut seen);
        let first = (0..=MAX_PRESSURE).map(f64::from).find_map(|pressure| Some((pressure, attempt(pressure)?)));
        let choices = first.map(|(mut pressure, mut fields)| {
            let is_capped = pressure > 0.0;
            for step in (1..=PRESSURE_HALVINGS).filter(|_| is_capped).map(|halving| 0.5f64.powi(halving as i32)) {
                if let Some(finer) = attempt(pressure - step) {
                    (pressure, fields) = (pressure - step, finer);
                }
            }
            Choices { fields, is_capped }
        });
        self.footprints = seen;
        choices
    }

    /// The levels of pages that a layer needs at its finest.
    pub fn max_page_levels(&self, layer: &Layer, resolution: f64) -> u32 {
        let size = layer.bounds.size();
        let cell =
            (layer.shape.outline().cell / (resolution * layer.resolution)).max(size.max_element() / MAX_CELLS_ACROSS);
        // A margin lies around the shape, and a stroke may reach into a further brick on either side.
        let extra = if layer.strokes.is_empty() { 1 } else { 5 };
        levels_for((size / (cell * f64::from(self.interpolation.cells_per_brick()))).ceil().as_ivec3() + extra)
    }

    fn try_pressure(&self, layers: &[&Layer], demand: &Demand, seen: &mut Footprints) -> Option<Vec<Option<Choice>>> {
        let (mut fields, mut counted, mut bricks) = (Vec::with_capacity(layers.len()), HashMap::new(), 0.0);
        // In batches, so that a pressure that is far too low is given up early.
        for batch in layers.chunks(512) {
            let traced: Vec<_> = batch.par_iter().with_min_len(4).map(|it| self.trace(it, demand, seen)).collect();
            let mut fits = true;
            for (layer, attempts) in batch.iter().zip(traced) {
                let choice = attempts.last().map(|((key, _), footprint)| (*key, footprint.clone()));
                seen.extend(attempts);
                match choice {
                    None => fields.push(None),
                    Some((_, None)) => fits = false,
                    Some((key, Some(footprint))) => {
                        let (reserved, so_far) = (demand.reservation(layer), counted.entry(key).or_insert(0.0));
                        if reserved > *so_far {
                            bricks += (reserved - *so_far) * self.painted_bricks(layer, &footprint) as f64;
                            *so_far = reserved;
                        }
                        let share = ((demand.width(layer) - 1.0) / (IMPOSTOR_FADE - 1.0)).min(1.0) as f32;
                        fields.push((share > 0.0).then_some(Choice { key, footprint, share }));
                    }
                }
            }
            if !fits || bricks > self.capacity.saturating_sub(self.spared) as f64 {
                return None;
            }
        }
        Some(fields)
    }

    /// The footprints tried for a layer, from the finest on. The last one is its choice.
    fn trace(&self, layer: &Layer, demand: &Demand, seen: &Footprints) -> Vec<(Attempt, Option<Arc<Footprint>>)> {
        let mut attempts = Vec::new();
        let Some((mut cell, coarsest)) = demand.cells(layer) else { return attempts };
        let cells_per_brick = self.interpolation.cells_per_brick();
        let ample = AMPLE_BRICKS * (demand.resolution * layer.resolution * 7.0 / f64::from(cells_per_brick)).powi(3);
        loop {
            let is_last = cell * LEVEL_RATIO > coarsest;
            let most = if is_last { self.capacity } else { ample as usize };
            let painter = (!layer.strokes.is_empty()).then_some(layer.serial);
            let key = (FieldKey { shape: layer.shape.fingerprint(), cell_bits: cell.to_bits(), painter }, most);
            let known = seen.get(&key).or(self.footprints.get(&key)).cloned();
            let footprint = known.unwrap_or_else(|| {
                Footprint::new(&layer.shape, cell, cells_per_brick, most.min(self.capacity)).map(Arc::new)
            });
            let is_done = footprint.is_some() || is_last || most > self.capacity;
            attempts.push((key, footprint));
            if is_done {
                return attempts;
            }
            cell *= LEVEL_RATIO;
        }
    }

    fn painted_bricks(&self, layer: &Layer, footprint: &Footprint) -> usize {
        if layer.strokes.is_empty() {
            return footprint.bricks.len();
        }
        // The box is a cheap bound, and nearly always low enough.
        let boxed = (layer.bounds.size() / footprint.lattice.brick_size() + 5.0).element_product();
        if boxed < self.capacity as f64 / 16.0
            && layer.strokes.iter().all(|it| it.radius < layer.bounds.size().length())
        {
            return boxed as usize;
        }
        let mut bricks: HashSet<_> = footprint.bricks.iter().copied().collect();
        for stroke in layer.strokes.iter() {
            match bricks_touched(&footprint.lattice, stroke, self.capacity) {
                Some(touched) if bricks.len() <= self.capacity => {
                    bricks.extend(touched.iter().filter(|_| !stroke.carves))
                }
                _ => return self.capacity + 1,
            }
        }
        bricks.len()
    }
}

struct Demand<'a> {
    viewpoint: &'a Viewpoint,
    resolution: f64,
    /// Each step lets a cell cover more pixels, so distant layers give way first.
    pressure: f64,
}

impl Demand<'_> {
    /// A factor that starts to grow at a pressure.
    fn past(&self, pressure: f64) -> f64 {
        if self.pressure > pressure { LEVEL_RATIO.powf(self.pressure - pressure) } else { 1.0 }
    }

    /// Over that of the widest impostor.
    fn width(&self, layer: &Layer) -> f64 {
        self.viewpoint.width_over(layer, self.past(GENTLE_PRESSURE))
    }

    /// The share of a layer's bricks that counts against the capacity.
    fn reservation(&self, layer: &Layer) -> f64 {
        let (width, narrowest) = (self.width(layer), self.past(GENTLE_PRESSURE).min(RESERVATION_FADE).recip());
        if width > 1.0 {
            1.0
        } else if width > narrowest {
            fade_in(width, narrowest, 1.0)
        } else {
            0.0
        }
    }

    /// The cell that a layer should have, and the widest that it may. `None` if none of its bricks count.
    fn cells(&self, layer: &Layer) -> Option<(f64, f64)> {
        if self.reservation(layer) == 0.0 {
            return None;
        }
        let (outline, resolution) = (layer.shape.outline(), self.resolution * layer.resolution);
        if layer.shape.data().is_some() {
            return Some(self.data_cell(layer, resolution)).map(|cell| (cell, cell));
        }
        let native = outline.cell / resolution;
        let finest = layer.bounds.size().max_element() / MAX_CELLS_ACROSS;
        let coarsest =
            (COARSEST_CELL_PER_FEATURE * outline.feature * self.past(FIRM_PRESSURE)).max(finest * LEVEL_RATIO);

        let distance =
            (layer.ball.centre.distance(self.viewpoint.position) - layer.ball.radius).max(layer.ball.radius / 4.0);
        let pixel = distance * self.viewpoint.pixel_angle * layer.form_per_world / resolution;
        // The ball is a loose guide to a near layer's distance, so a cell gets well under a pixel.
        let unnoticed = (0.25 * pixel).min(2.0 * native);
        let wanted = (unnoticed * self.past(0.0)).max(finest * LEVEL_RATIO).min(coarsest);
        let level = (wanted / native).log(LEVEL_RATIO).floor().max(0.0);
        Some((native * LEVEL_RATIO.powi(level as i32), coarsest))
    }

    /// That of one of a data shape's levels. They keep its light, so under pressure it only grows blurred.
    fn data_cell(&self, layer: &Layer, resolution: f64) -> f64 {
        let distance = layer.bounds.distance(layer.form_from(self.viewpoint.position).translation).max(0.0);
        let cell_of = |shape: &Shape| shape.data().map_or(0.0, |data| data.cell);
        let unnoticed =
            (DATA_CELL_PIXELS * self.viewpoint.pixel_angle * distance / resolution).max(cell_of(&layer.shape));
        cell_of(layer.shape.coarsened_to(unnoticed * self.past(0.0)))
    }
}
