//! The moments between two files of a series.

use rayon::prelude::*;

use super::dataset::Shaped;
use super::resample::Resampler;
use super::samples::{LEAF_SIDE, Leaf, Samples, sorted};

impl Shaped {
    /// From this at a `weight` of 0 to the other at 1. It has the coarser cells of the two, so that it is never much
    /// larger than both together.
    pub fn blend(&self, other: &Self, weight: f32) -> Self {
        let cell_volume = |it: &Self| it.object_from_cells.matrix3.determinant().abs();
        if cell_volume(other) > cell_volume(self) {
            return other.blend(self, 1.0 - weight);
        }
        let other_from_own = other.object_from_cells.inverse() * self.object_from_cells;
        let resampler = Resampler::new(&other.samples, other_from_own, other.fills_box).prefiltered();
        let [low, high] = resampler.extent();
        let reach = Samples { low, high, ..Samples::default() };

        let blend_leaf = |key| {
            let (own, others) = (self.samples.cube_from(key * LEAF_SIDE), resampler.leaf(key, |_| true));
            let leaf = Leaf::from_fn(|place| {
                let index = Leaf::index_of(place);
                let other = if reach.contains(key * LEAF_SIDE + place) { others[index] } else { 0.0 };
                (1.0 - weight) * own[index] + weight * other
            });
            Some((key, leaf?))
        };
        let keys = sorted(resampler.keys().into_iter().chain(self.samples.leaves.keys().copied()).collect());
        let leaves = keys.into_par_iter().filter_map(blend_leaf).collect();
        Self {
            samples: Samples { leaves, low: low.min(self.samples.low), high: high.max(self.samples.high) },
            object_from_cells: self.object_from_cells,
            fills_box: self.fills_box && other.fills_box,
            range: [0, 1].map(|end| self.range[end] + f64::from(weight) * (other.range[end] - self.range[end])),
        }
    }
}
