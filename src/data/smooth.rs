//! Gaussian smoothing, as an exchange between pairs of samples.
//!
//! What one sample gains its partner loses, so the sum is conserved. Blanks, and whatever lies beyond an array's box,
//! take no part, so an even field stays even beside them.

use glam::IVec3;
use rayon::prelude::*;

use super::samples::{LEAF_SIDE, Leaf, Samples};

/// In cells.
pub const MAX_SMOOTHING: f64 = 32.0;
/// The kernel is cut off at so many standard deviations.
const REACH_SIGMAS: f64 = 3.5;

/// The samples of a leaf that have the same place along the axis being smoothed.
type Layer = [f32; (LEAF_SIDE * LEAF_SIDE) as usize];

/// `sigma` is in cells. Unless the samples fill their box, the box grows.
pub fn smooth(samples: &mut Samples, sigma: f64, fills_box: bool) {
    if sigma.is_nan() || sigma <= 0.0 {
        return;
    }
    let weights = weights(sigma.min(MAX_SMOOTHING));
    if !fills_box {
        samples.low -= weights.len() as i32;
        samples.high += weights.len() as i32;
    }
    for axis in 0..3 {
        let mut leaves: Vec<_> = samples.leaves.drain().collect();
        let pass = Pass { extent: samples, axis, weights: &weights };
        leaves.par_sort_unstable_by_key(|(key, _)| (pass.column_of(*key), key[axis]));
        let runs = leaves.par_chunk_by_mut(|(first, _), (second, _)| pass.are_in_one_run(*first, *second));
        let smoothed: Vec<_> = runs.flat_map_iter(|run| pass.smooth_run(run)).collect();
        samples.leaves.extend(smoothed);
    }
}

/// For the neighbours at 1, 2, 3 cells and so on, to either side.
fn weights(sigma: f64) -> Vec<f32> {
    let distances = 1..=(REACH_SIGMAS * sigma).ceil() as i32;
    let heights: Vec<_> = distances.map(|distance| (-0.5 * (f64::from(distance) / sigma).powi(2)).exp()).collect();
    let total = 1.0 + 2.0 * heights.iter().sum::<f64>();
    heights.iter().map(|height| (height / total) as f32).collect()
}

struct Pass<'a> {
    /// Only its box counts.
    extent: &'a Samples,
    axis: usize,
    weights: &'a [f32],
}

impl Pass<'_> {
    fn column_of(&self, place: IVec3) -> (i32, i32) {
        (place[(self.axis + 1) % 3], place[(self.axis + 2) % 3])
    }

    fn reach_in_leaves(&self) -> i32 {
        self.weights.len().div_ceil(LEAF_SIDE as usize) as i32
    }

    /// Whether what spreads from the two leaves can meet.
    fn are_in_one_run(&self, first: IVec3, second: IVec3) -> bool {
        self.column_of(first) == self.column_of(second) && (second - first)[self.axis] <= 2 * self.reach_in_leaves()
    }

    /// The layer of a leaf that a place is in, and its index there.
    fn locate(&self, place: IVec3) -> (usize, usize) {
        let (across, up) = self.column_of(place);
        (place[self.axis] as usize, (across + LEAF_SIDE * up) as usize)
    }

    /// Frees the old leaves as it goes, so that the volume is never held twice.
    fn smooth_run(&self, run: &mut [(IVec3, Leaf)]) -> Vec<(IVec3, Leaf)> {
        let (step, side) = (IVec3::AXES[self.axis], LEAF_SIDE as usize);
        let first = run[0].0 - step * self.reach_in_leaves();
        let count = (run[run.len() - 1].0 - first)[self.axis] + self.reach_in_leaves() + 1;
        let keys = (0..count).map(|number| first + step * number);

        let mut layers = vec![[0.0; _]; count as usize * side];
        let mut old = run.iter_mut().peekable();
        for (key, layers) in keys.clone().zip(layers.chunks_mut(side)) {
            let leaf =
                old.next_if(|(held, _)| *held == key).map(|(_, leaf)| std::mem::replace(leaf, Leaf::Uniform(0.0)));
            self.unpack(key, &leaf.unwrap_or(Leaf::Uniform(0.0)), layers);
        }
        let pack = |(number, key): (usize, IVec3)| {
            let smoothed: Vec<_> = (0..side).map(|layer| self.exchange(&layers, number * side + layer)).collect();
            let leaf = Leaf::from_fn(|place| {
                let (layer, index) = self.locate(place);
                if self.extent.contains(key * LEAF_SIDE + place) { smoothed[layer][index] } else { 0.0 }
            });
            Some((key, leaf?))
        };
        keys.enumerate().filter_map(pack).collect()
    }

    fn unpack(&self, key: IVec3, leaf: &Leaf, layers: &mut [Layer]) {
        for (source, place) in (0..super::LEAF_VOLUME).map(Leaf::place_of).enumerate() {
            let (layer, index) = self.locate(place);
            layers[layer][index] =
                if self.extent.contains(key * LEAF_SIDE + place) { leaf.at(source) } else { f32::NAN };
        }
    }

    fn exchange(&self, layers: &[Layer], number: usize) -> Layer {
        let (own, mut smoothed) = (&layers[number], layers[number]);
        for (distance, weight) in (1..).zip(self.weights) {
            let partners = [number.checked_sub(distance), Some(number + distance)];
            for partner in partners.into_iter().filter_map(|number| layers.get(number?)) {
                for index in 0..own.len() {
                    let difference = partner[index] - own[index];
                    smoothed[index] += if difference.is_finite() { weight * difference } else { 0.0 };
                }
            }
        }
        smoothed
    }
}
