//! How many of an array's cells a ray may pass in one step, as measured on its own columns.

use glam::IVec3;

use super::uniform;
use crate::data::Samples;

/// In cells.
const STEPS: [usize; 6] = [2, 3, 4, 6, 8, 12];
const COLUMNS_PER_AXIS: u64 = 256;

/// For each of `STEPS`: the RMS error of the columns' sums, over their RMS.
pub struct Smoothness([f64; STEPS.len()]);

impl Smoothness {
    pub fn of(samples: &Samples) -> Self {
        let squares = |number: u64| {
            let (axis, size) = ((number % 3) as usize, samples.size());
            let mut start = samples.low
                + IVec3::from([0, 1, 2].map(|it| (uniform(it as u64, number) * f64::from(size[it])) as i32));
            start[axis] = samples.low[axis];
            let column: Vec<_> =
                (0..size[axis]).map(|it| f64::from(samples.at(start + IVec3::AXES[axis] * it))).collect();
            let sum: f64 = column.iter().sum();
            let stepped =
                |step: usize| column.iter().skip(number as usize / 3 % step).step_by(step).sum::<f64>() * step as f64;
            (sum * sum, STEPS.map(|step| (stepped(step) - sum).powi(2)))
        };
        let columns: Vec<_> = (0..3 * COLUMNS_PER_AXIS).map(squares).collect();
        let whole: f64 = columns.iter().map(|(square, _)| square).sum();
        Self(std::array::from_fn(|step| (columns.iter().map(|(_, errors)| errors[step]).sum::<f64>() / whole).sqrt()))
    }

    /// In cells. It is 1 if none of the columns had anything in it.
    pub fn longest_step(&self, tolerable_error: f64) -> f64 {
        let tolerable = STEPS.iter().zip(self.0).take_while(|(_, error)| *error <= tolerable_error);
        tolerable.last().map_or(1.0, |(&step, _)| step as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::{LEAF_SIDE, Leaf, places_between};

    fn cube(sample: impl Fn(IVec3) -> f64) -> Samples {
        let leaf = |key: IVec3| Some((key, Leaf::from_fn(|place| sample(key * LEAF_SIDE + place) as f32)?));
        let leaves = places_between(IVec3::ZERO, IVec3::splat(8)).filter_map(leaf).collect();
        Samples { leaves, low: IVec3::ZERO, high: IVec3::splat(8 * LEAF_SIDE) }
    }

    #[test]
    fn a_wide_bump_takes_long_steps_and_noise_takes_every_cell() {
        let bump = cube(|place| (-(place.as_dvec3() - 32.0).length_squared() / 128.0).exp());
        let noise = cube(|place| uniform(7, place.dot(IVec3::new(1, 64, 4096)) as u64));
        assert_eq!([&bump, &noise].map(|it| Smoothness::of(it).longest_step(0.01)), [12.0, 1.0]);
    }
}
