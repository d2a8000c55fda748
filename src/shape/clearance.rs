//! How far each part of a sparse array is from any of its leaves.

use glam::{DVec3, IVec3};
use rayon::prelude::*;

use crate::data::{LEAF_SIDE, Samples};

const MAX_PLACES: f64 = (1 << 21) as f64;
/// In leaves. Further than this, a ray gains little.
const REACH: i32 = 8;

pub struct Clearance {
    /// In leaves, as are the gaps.
    low: IVec3,
    size: IVec3,
    /// For each place that a leaf could have: the square of the gap between it and the nearest leaf.
    squared_gaps: Vec<u8>,
}

impl Clearance {
    /// `None` for an array that is too large.
    pub fn new(samples: &Samples) -> Option<Self> {
        let side = IVec3::splat(LEAF_SIDE);
        let low = samples.low.div_euclid(side);
        let size = (samples.high - 1).div_euclid(side) + 1 - low;
        if size.as_dvec3().element_product() > MAX_PLACES {
            return None;
        }
        let strides = IVec3::new(1, size.x, size.x * size.y);
        let mut squared_gaps = vec![(REACH * REACH) as u8; size.element_product() as usize];
        for key in samples
            .leaves
            .keys()
            .map(|key| key - low)
            .filter(|key| key.cmpge(IVec3::ZERO).all() && key.cmplt(size).all())
        {
            squared_gaps[key.dot(strides) as usize] = 0;
        }
        // Squares add along the axes, so the least can be found along one at a time (Saito and Toriwaki, 1994).
        for (stride, count) in [0, 1, 2].map(|axis| (strides[axis], size[axis])) {
            let nearest = |index: i32| {
                let place = index / stride % count;
                let through =
                    |way: i32| squared_gaps[(index + way * stride) as usize] + (way.abs() - 1).max(0).pow(2) as u8;
                (-REACH.min(place)..=REACH.min(count - 1 - place)).map(through).fold(u8::MAX, u8::min)
            };
            squared_gaps = (0..size.element_product()).into_par_iter().map(nearest).collect();
        }
        Some(Self { low, size, squared_gaps })
    }

    /// No more than the distance from a point to any leaf, in cells.
    pub fn at(&self, cells: DVec3) -> f64 {
        let side = f64::from(LEAF_SIDE);
        let place = ((cells / side).floor().as_ivec3().saturating_sub(self.low)).clamp(IVec3::ZERO, self.size - 1);
        side * f64::from(self.squared_gaps[(place.x + self.size.x * (place.y + self.size.y * place.z)) as usize]).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::data::Leaf;
    use crate::shape::Bounds;
    use crate::shape::testing::{any_point, config};

    proptest! {
        #![proptest_config(config(20))]

        #[test]
        fn it_never_overstates_and_is_not_far_short(keys in vec![any_point(6.0); 4], probes in vec![any_point(50.0); 50]) {
            let leaves = keys.iter().map(|key| (key.floor().as_ivec3(), Leaf::Uniform(1.0))).collect();
            let clearance = Clearance::new(&Samples { leaves, low: IVec3::splat(-56), high: IVec3::splat(56) }).unwrap();
            for probe in probes {
                let to_leaf = |key: &DVec3| Bounds::around(8.0 * key.floor() + 4.0, DVec3::splat(4.0)).distance(probe).max(0.0);
                let nearest = keys.iter().map(to_leaf).fold(f64::MAX, f64::min);
                prop_assert!((nearest.min(64.0) - 14.0..=nearest + 1e-9).contains(&clearance.at(probe)));
            }
        }
    }
}
