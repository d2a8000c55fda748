//! How the values of a volume are distributed.

use rayon::prelude::*;

use super::samples::{LEAF_VOLUME, Leaf, Samples};

/// Percentiles are exact up to this many samples. Beyond it they come from so many, evenly spread.
const MAX_RANKED: u64 = 1 << 20;
/// The median of the magnitude of a normal variable, in standard deviations.
const MEDIAN_MAGNITUDE: f64 = 0.6745;
/// The commonest value is sought in the narrowest interval that holds one in so many samples.
const MODE_PARTS: usize = 4;

/// Zeros are left out of the percentiles and the histogram, since most are empty space.
#[derive(Clone, Debug, PartialEq)]
pub struct Statistics {
    /// Of the samples in the box that are not blank.
    pub count: u64,
    pub zeros: u64,
    pub blanks: u64,
    pub sum: f64,
    /// Both are zero if all is blank.
    pub least: f64,
    pub greatest: f64,
    /// In rising order.
    ranked: Vec<f32>,
}

/// The background of a measurement, in stored units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Noise {
    pub level: f64,
    pub sigma: f64,
}

/// Of samples that are not zero.
#[derive(Clone, Copy)]
struct Totals {
    count: u64,
    blanks: u64,
    sum: f64,
    least: f32,
    greatest: f32,
}

impl Totals {
    const NONE: Self = Self { count: 0, blanks: 0, sum: 0.0, least: f32::MAX, greatest: f32::MIN };

    fn of_leaf(leaf: &Leaf) -> Self {
        let repeated = |sample: f32, times: u64| match sample {
            0.0 => Self::NONE,
            _ if sample.is_nan() => Self { blanks: times, ..Self::NONE },
            _ => {
                Self { count: times, blanks: 0, sum: f64::from(sample) * times as f64, least: sample, greatest: sample }
            }
        };
        match leaf {
            Leaf::Uniform(sample) => repeated(*sample, LEAF_VOLUME as u64),
            Leaf::Dense(samples) => samples.iter().fold(Self::NONE, |totals, &sample| totals.and(repeated(sample, 1))),
        }
    }

    fn and(self, other: Self) -> Self {
        Self {
            count: self.count + other.count,
            blanks: self.blanks + other.blanks,
            sum: self.sum + other.sum,
            least: self.least.min(other.least),
            greatest: self.greatest.max(other.greatest),
        }
    }
}

impl Statistics {
    pub fn of(samples: &Samples) -> Self {
        let leaves: Vec<_> = samples.sorted_keys().iter().map(|key| &samples.leaves[key]).collect();
        // Fixed groups, added in order, give the same sum on any number of threads.
        let add_up = |group: &[&Leaf]| group.iter().map(|leaf| Totals::of_leaf(leaf)).fold(Totals::NONE, Totals::and);
        let groups: Vec<_> = leaves.par_chunks(256).map(add_up).collect();
        let totals = groups.into_iter().fold(Totals::NONE, Totals::and);

        // An odd stride visits every place in a leaf equally often.
        let stride = totals.count.div_ceil(MAX_RANKED) as usize | 1;
        let picked = (0..leaves.len() * LEAF_VOLUME).into_par_iter().step_by(stride);
        let picked = picked.map(|index| leaves[index / LEAF_VOLUME].at(index % LEAF_VOLUME));
        let mut ranked: Vec<_> = picked.filter(|sample| sample.abs() > 0.0).collect();
        ranked.par_sort_unstable_by(f32::total_cmp);

        let cells = samples.size().to_array().into_iter().fold(1u64, |cells, side| cells.saturating_mul(side as u64));
        let count = cells - totals.blanks;
        let zeros = count - totals.count;
        let [least, greatest] = match zeros > 0 || count == 0 {
            true => [totals.least.min(0.0), totals.greatest.max(0.0)],
            false => [totals.least, totals.greatest],
        };
        Self {
            count,
            zeros,
            blanks: totals.blanks,
            sum: totals.sum,
            least: least.into(),
            greatest: greatest.into(),
            ranked,
        }
    }

    /// `percent` is from 0 to 100.
    pub fn percentile(&self, percent: f64) -> f64 {
        percentile_of(&self.ranked, percent)
    }

    /// How many samples lie between each two of the rising `edges`, which may be spaced in any way.
    pub fn histogram(&self, edges: &[f64]) -> Vec<u64> {
        let samples_per_rank = (self.count - self.zeros) as f64 / self.ranked.len().max(1) as f64;
        let count_before = |(number, &edge): (usize, &f64)| {
            // The last bin holds its upper edge too.
            let is_before = |&it: &f32| f64::from(it) < edge || f64::from(it) == edge && number + 1 == edges.len();
            (self.ranked.partition_point(is_before) as f64 * samples_per_rank).round() as u64
        };
        let counts: Vec<_> = edges.iter().enumerate().map(count_before).collect();
        counts.windows(2).map(|pair| pair[1].saturating_sub(pair[0])).collect()
    }

    /// The level is the commonest value, and the spread is that below it, where emission does not reach.
    pub fn noise(&self) -> Noise {
        let around = |level: f64| {
            let below = &self.ranked[..self.ranked.partition_point(|&sample| f64::from(sample) <= level)];
            Noise { level, sigma: (level - percentile_of(below, 50.0)).max(0.0) / MEDIAN_MAGNITUDE }
        };
        let width = |interval: &[f32]| interval[interval.len() - 1] - interval[0];
        let intervals = self.ranked.windows(self.ranked.len() / MODE_PARTS + 1);
        let narrowest = intervals.min_by(|first, second| width(first).total_cmp(&width(second)));
        let noise = around(percentile_of(narrowest.unwrap_or_default(), 50.0));
        // Faint emission everywhere lifts the commonest value a little above a true background of zero.
        if self.has_both_signs() && noise.level.abs() < noise.sigma { around(0.0) } else { noise }
    }

    /// In more than a few samples, as a noisy measurement has.
    pub(super) fn has_both_signs(&self) -> bool {
        self.percentile(2.0) < 0.0 && self.percentile(60.0) > 0.0
    }

    /// The value below which lies this `share` of all that the samples have in excess of `low`. Unlike a percentile,
    /// it is not swayed by a wide, faint halo. `None` if no sample is above `low`.
    pub(super) fn weighted_quantile(&self, low: f64, share: f64) -> Option<f64> {
        let above = &self.ranked[self.ranked.partition_point(|&sample| f64::from(sample) <= low)..];
        // A few hot pixels could hold most of the sum.
        let above = above[..above.len() - above.len() / 20_000].iter().map(|&sample| f64::from(sample));
        let mut wanted = share * above.clone().map(|sample| sample - low).sum::<f64>();
        above.into_iter().find(|sample| {
            wanted -= sample - low;
            wanted <= 0.0
        })
    }
}

fn percentile_of(ranked: &[f32], percent: f64) -> f64 {
    let Some(last) = ranked.len().checked_sub(1) else { return 0.0 };
    let rank = (percent / 100.0).clamp(0.0, 1.0) * last as f64;
    let [below, above] = [rank.floor(), rank.ceil()].map(|rank| f64::from(ranked[rank as usize]));
    below + rank.fract() * (above - below)
}
