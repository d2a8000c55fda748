//! How far each part of a sparse array is from any sample that is not zero.

use glam::{DVec3, IVec3};

use crate::data::{LEAF_SIDE, LEAF_VOLUME, Leaf, Samples};

const MAX_BLOCKS: f64 = (1 << 21) as f64;
/// In blocks. Two such squares add up within a byte.
const REACH: i32 = 11;

pub struct Clearance {
    /// Of a block, in cells.
    side: i32,
    /// In blocks, as are the gaps.
    low: IVec3,
    size: IVec3,
    /// For each block: the square of the gap between it and the nearest that has anything in it.
    squared_gaps: Vec<u8>,
}

impl Clearance {
    /// `None` for an array that is too large even for blocks as wide as its leaves.
    pub fn new(samples: &Samples) -> Option<Self> {
        let blocks_of = |side: i32| {
            let low = samples.low.div_euclid(IVec3::splat(side));
            (side, low, (samples.high - 1).div_euclid(IVec3::splat(side)) + 1 - low)
        };
        let (side, low, size) =
            [2, 4, LEAF_SIDE].map(blocks_of).into_iter().find(|it| it.2.as_dvec3().element_product() <= MAX_BLOCKS)?;
        let strides = IVec3::new(1, size.x, size.x * size.y);
        let mut squared_gaps = vec![(REACH * REACH) as u8; size.element_product() as usize];
        for (key, leaf) in &samples.leaves {
            let filled = (0..LEAF_VOLUME).filter(|&index| leaf.at(index) != 0.0);
            for index in filled.take(if side == LEAF_SIDE { 1 } else { LEAF_VOLUME }) {
                let block = ((key * LEAF_SIDE + Leaf::place_of(index)) >> side.ilog2()) - low;
                squared_gaps[block.clamp(IVec3::ZERO, size - 1).dot(strides) as usize] = 0;
            }
        }
        // Squares add along the axes, so the least can be found along one at a time (Saito and Toriwaki, 1994).
        for (stride, count) in [0, 1, 2].map(|axis| (strides[axis], size[axis])) {
            let nearest = |index: i32| {
                let (place, mut least) = (index / stride % count, squared_gaps[index as usize]);
                for way in 1..=REACH {
                    let own = (way - 1).pow(2) as u8;
                    if own >= least {
                        break;
                    }
                    let [before, after] =
                        [-way.min(place), way.min(count - 1 - place)].map(|it| (index + it * stride) as usize);
                    least = least.min(own + squared_gaps[before].min(squared_gaps[after]));
                }
                least
            };
            squared_gaps = (0..size.element_product()).map(nearest).collect();
        }
        Some(Self { side, low, size, squared_gaps })
    }

    /// No more than the distance from a point to the cell of any such sample, in cells.
    pub fn at(&self, cells: DVec3) -> f64 {
        let side = f64::from(self.side);
        let block = ((cells / side).floor().as_ivec3().saturating_sub(self.low)).clamp(IVec3::ZERO, self.size - 1);
        side * f64::from(self.squared_gaps[(block.x + self.size.x * (block.y + self.size.y * block.z)) as usize]).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::Bounds;
    use crate::shape::testing::{any_point, config};

    proptest! {
        #![proptest_config(config(10))]

        #[test]
        fn it_never_overstates_and_is_not_far_short(keys in vec![any_point(3.0); 4], probes in vec![any_point(30.0); 100]) {
            let leaves = keys.iter().map(|key| (key.floor().as_ivec3(), Leaf::Uniform(1.0))).collect();
            let clearance = Clearance::new(&Samples { leaves, low: IVec3::splat(-32), high: IVec3::splat(32) }).unwrap();
            for probe in probes {
                let to_leaf = |key: &DVec3| Bounds::around(8.0 * key.floor() + 4.0, DVec3::splat(4.0)).distance(probe).max(0.0);
                let nearest = keys.iter().map(to_leaf).fold(f64::MAX, f64::min);
                prop_assert!((nearest.min(22.0) - 3.5..=nearest + 1e-9).contains(&clearance.at(probe)));
            }
        }
    }
}
