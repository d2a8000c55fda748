//! Chooses each layer's resolution, from the current frame alone, to fit the pool.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::field::bricks_touched;
use super::lattice::Footprint;
use super::pages::levels_for;
use super::{Interpolation, Layer};
use crate::shape::Fingerprint;

/// A layer narrower than this on the screen is an impostor: rays through pixel centres are too few
/// to measure its light, and it needs no bricks.
const IMPOSTOR_PIXELS: f64 = 8.0;
/// Cells grow by this from one level to the next.
const LEVEL_RATIO: f64 = std::f64::consts::SQRT_2;
/// Cells wider than this share of a layer's feature would begin to lose it.
const COARSEST_CELL_PER_FEATURE: f64 = 0.75;
/// A layer gets no more at resolution 1, unless its feature needs them.
const AMPLE_BRICKS: f64 = 12_000.0;
/// More would be beyond the precision of the shaders' coordinates.
const MAX_CELLS_ACROSS: f64 = 1e6;
/// Up to this pressure cells grow. Beyond it, ever wider layers are drawn as impostors.
const GENTLE_PRESSURE: i32 = 16;
/// Up to this pressure no layer loses a feature.
const FIRM_PRESSURE: i32 = 32;
const MAX_PRESSURE: i32 = 80;

/// What the choice of detail needs to know of the camera.
#[derive(Clone, Copy, Debug)]
pub struct Viewpoint {
    pub position: DVec3,
    /// The angle that a pixel spans, in radians.
    pub pixel_angle: f64,
}

impl Viewpoint {
    pub fn sees_as_impostor(&self, layer: &Layer) -> bool {
        self.is_smaller_than(layer, IMPOSTOR_PIXELS)
    }

    fn is_smaller_than(&self, layer: &Layer, pixels: f64) -> bool {
        // An impostor is drawn with parallel rays, which is wrong for a wide one however few its pixels.
        // So in a very small image it takes fewer pixels to be drawn in full.
        let angle_per_pixel = self.pixel_angle.min((self.pixel_angle / 2.0).max(0.006)).min(0.025);
        let widest_angle = (pixels * angle_per_pixel).min(1.0);
        2.0 * layer.ball.radius < widest_angle * layer.ball.centre.distance(self.position)
    }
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
        let choices = (0..=MAX_PRESSURE).find_map(|pressure| {
            let fields = self.try_pressure(layers, &Demand { viewpoint, resolution, pressure }, &mut seen)?;
            Some(Choices { fields, is_capped: pressure > 0 })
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
        let (mut fields, mut counted, mut bricks) = (Vec::with_capacity(layers.len()), HashSet::new(), 0);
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
                        if counted.insert(key) {
                            bricks += self.painted_bricks(layer, &footprint);
                        }
                        fields.push(Some(Choice { key, footprint }));
                    }
                }
            }
            if !fits || bricks > self.capacity.saturating_sub(self.spared) {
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
    pressure: i32,
}

impl Demand<'_> {
    /// The cell that a layer should have, and the widest that it may. `None` for an impostor.
    fn cells(&self, layer: &Layer) -> Option<(f64, f64)> {
        let past = |pressure: i32| LEVEL_RATIO.powi((self.pressure - pressure).max(0));
        if self.viewpoint.is_smaller_than(layer, IMPOSTOR_PIXELS * past(GENTLE_PRESSURE)) {
            return None;
        }
        let (outline, resolution) = (layer.shape.outline(), self.resolution * layer.resolution);
        let native = outline.cell / resolution;
        let finest = layer.bounds.size().max_element() / MAX_CELLS_ACROSS;
        let coarsest = (COARSEST_CELL_PER_FEATURE * outline.feature * past(FIRM_PRESSURE)).max(finest * LEVEL_RATIO);

        let distance =
            (layer.ball.centre.distance(self.viewpoint.position) - layer.ball.radius).max(layer.ball.radius / 4.0);
        let pixel = distance * self.viewpoint.pixel_angle * layer.form_per_world / resolution;
        // The ball is a loose guide to a near layer's distance, so a cell gets well under a pixel.
        let unnoticed = (0.25 * pixel).min(2.0 * native);
        let wanted = (unnoticed * past(0)).max(finest * LEVEL_RATIO).min(coarsest);
        let level = (wanted / native).log(LEVEL_RATIO).floor().max(0.0);
        Some((native * LEVEL_RATIO.powi(level as i32), coarsest))
    }
}
