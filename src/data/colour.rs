//! A second field, such as temperature, as the place of each cell on a colour ramp.

use glam::IVec3;
use rayon::prelude::*;

use super::dataset::{Dataset, Shaped};
use super::resample::Resampler;
use super::samples::{LEAF_SIDE, Leaf, Samples, index_in, places_between, sorted};
use super::shaping::Stretch;
use super::statistics::Statistics;

/// A leaf with a border of one cell.
const BORDERED: IVec3 = IVec3::splat(LEAF_SIDE + 2);
/// The percentiles of the field, where there is gas, that become 0 and 1 unless a range is given.
const RANGE_PERCENTS: [f64; 2] = [2.0, 98.0];

impl Dataset {
    /// This field on the cells of `gas`, from 0 to 1. It is defined wherever there is gas and one cell further, so that
    /// interpolation does not tint the edges.
    pub fn colours_for(&self, gas: &Shaped, range: Option<[f64; 2]>, stretch: Stretch) -> Shaped {
        let own_from_gas = self.object_from_cells.inverse() * gas.object_from_cells;
        let resampler = Resampler::new(&self.samples, own_from_gas, self.fills_box);
        let is_known = |sample: f32| !sample.is_nan() && (self.fills_box || sample != 0.0);
        let margin = if gas.fills_box { 0 } else { 1 };
        let mut field =
            Samples { low: gas.samples.low - margin, high: gas.samples.high + margin, ..Samples::default() };

        let keys = keys_near(&gas.samples);
        let resample = |&key: &IVec3| (key, Leaf::new(&resampler.leaf(key, is_known)).unwrap_or(Leaf::Uniform(0.0)));
        field.leaves = keys.par_iter().map(resample).collect();
        let range = range.unwrap_or_else(|| range_within(&field, &gas.samples));

        let value_of = stretch.over(range);
        let colour = |&key: &IVec3| {
            let block = bordered_leaf(&field, key);
            let leaf = Leaf::from_fn(|place| match field.contains(key * LEAF_SIDE + place) {
                true => value_of(known_near(&block, place + 1)).min(1.0),
                false => 0.0,
            });
            Some((key, leaf?))
        };
        let leaves = keys.par_iter().filter_map(colour).collect();
        Shaped { samples: Samples { leaves, ..field }, range, ..*gas }
    }
}

/// Of the leaves with gas in them or in a cell beside them.
fn keys_near(gas: &Samples) -> Vec<IVec3> {
    let around = gas.leaves.keys().flat_map(|key| places_between(key - 1, key + 2));
    let has_gas_near = |key: &IVec3| {
        gas.leaves.contains_key(key) || gas.block(key * LEAF_SIDE - 1, BORDERED).iter().any(|&value| value > 0.0)
    };
    sorted(around.collect()).into_par_iter().filter(has_gas_near).collect()
}

fn range_within(field: &Samples, gas: &Samples) -> [f64; 2] {
    // A fair part of a large volume tells enough, and spares a copy of all of it.
    let keys = gas.sorted_keys();
    let mask = |key: &IVec3| {
        let (field, gas) = (&field.leaves[key], &gas.leaves[key]);
        let masked = std::array::from_fn(|index| if gas.at(index) > 0.0 { field.at(index) } else { 0.0 });
        Some((*key, Leaf::new(&masked)?))
    };
    let leaves = keys.par_iter().step_by((keys.len() / 4096) | 1).filter_map(mask).collect();
    let statistics = Statistics::of(&Samples { leaves, ..*gas });
    match RANGE_PERCENTS.map(|percent| statistics.percentile(percent)) {
        [low, high] if low < high => [low, high],
        // An even field lies in the middle of the ramp.
        [0.0, _] => [-1.0, 1.0],
        [value, _] => [value - value.abs(), value + value.abs()],
    }
}

/// What lies in no leaf was not resampled, and is NaN here.
fn bordered_leaf(field: &Samples, key: IVec3) -> Vec<f32> {
    let corner = key * LEAF_SIDE - 1;
    let mut block = field.block(corner, BORDERED);
    for missing in places_between(key - 1, key + 2).filter(|key| !field.leaves.contains_key(key)) {
        let shift = missing * LEAF_SIDE - corner;
        for place in places_between(shift.max(IVec3::ZERO), (shift + LEAF_SIDE).min(BORDERED)) {
            block[index_in(BORDERED, place)] = f32::NAN;
        }
    }
    block
}

/// The sample at a place, or else the mean of the known ones around it, or else NaN.
fn known_near(block: &[f32], place: IVec3) -> f32 {
    let own = block[index_in(BORDERED, place)];
    if !own.is_nan() {
        return own;
    }
    let around = places_between(place - 1, place + 2).map(|place| f64::from(block[index_in(BORDERED, place)]));
    let (sum, count) = around.filter(|it| !it.is_nan()).fold((0.0, 0.0), |(sum, count), it| (sum + it, count + 1.0));
    (sum / count) as f32
}
