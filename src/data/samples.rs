//! A three-dimensional array that takes no room where it is zero.

use std::collections::HashMap;

use glam::{IVec3, ivec3};
use rayon::prelude::*;

pub const LEAF_SIDE: i32 = 8;
pub const LEAF_VOLUME: usize = LEAF_SIDE.pow(3) as usize;

/// A cube of samples. X runs fastest, then Y.
#[derive(Clone, Debug)]
pub enum Leaf {
    Uniform(f32),
    Dense(Box<[f32; LEAF_VOLUME]>),
}

/// Sample (i, j, k) stands for the cell from that point to (i + 1, j + 1, k + 1). Those in no leaf are zero.
#[derive(Clone, Debug, Default)]
pub struct Samples {
    /// By their first sample, over their side.
    pub leaves: HashMap<IVec3, Leaf>,
    /// The first sample, and the one after the last. Any outside these is zero.
    pub low: IVec3,
    pub high: IVec3,
}

impl Leaf {
    /// In its most compact form, which is none if it is all zero.
    pub fn new(samples: &[f32; LEAF_VOLUME]) -> Option<Self> {
        match samples.iter().all(|sample| sample.to_bits() == samples[0].to_bits()) {
            true => (samples[0] != 0.0).then_some(Self::Uniform(samples[0])),
            false => Some(Self::Dense(Box::new(*samples))),
        }
    }

    /// Of a sample, from its place in the leaf.
    pub fn index_of(place: IVec3) -> usize {
        (place.x + LEAF_SIDE * (place.y + LEAF_SIDE * place.z)) as usize
    }

    pub fn place_of(index: usize) -> IVec3 {
        let index = index as i32;
        ivec3(index, index / LEAF_SIDE, index / (LEAF_SIDE * LEAF_SIDE)) % LEAF_SIDE
    }

    pub fn at(&self, index: usize) -> f32 {
        match self {
            Self::Uniform(sample) => *sample,
            Self::Dense(samples) => samples[index],
        }
    }
}

impl Samples {
    pub fn size(&self) -> IVec3 {
        self.high - self.low
    }

    pub fn at(&self, place: IVec3) -> f32 {
        let side = IVec3::splat(LEAF_SIDE);
        self.leaves.get(&place.div_euclid(side)).map_or(0.0, |leaf| leaf.at(Leaf::index_of(place.rem_euclid(side))))
    }

    /// A leaf's worth of samples from any corner.
    pub fn cube_from(&self, corner: IVec3) -> [f32; LEAF_VOLUME] {
        let (mut cube, first) = ([0.0; LEAF_VOLUME], corner.div_euclid(IVec3::splat(LEAF_SIDE)));
        for key in octants().map(|octant| first + octant) {
            let shift = key * LEAF_SIDE - corner;
            let (from, to) = (shift.max(IVec3::ZERO), (shift + LEAF_SIDE).min(IVec3::splat(LEAF_SIDE)));
            let Some(leaf) = from.cmplt(to).all().then(|| self.leaves.get(&key)).flatten() else { continue };
            for start in (from.z..to.z).flat_map(|z| (from.y..to.y).map(move |y| ivec3(from.x, y, z))) {
                let row = &mut cube[Leaf::index_of(start)..][..(to.x - from.x) as usize];
                match leaf {
                    Leaf::Uniform(sample) => row.fill(*sample),
                    Leaf::Dense(samples) => row.copy_from_slice(&samples[Leaf::index_of(start - shift)..][..row.len()]),
                }
            }
        }
        cube
    }

    /// With cells twice as wide, each the mean of the eight in it.
    pub fn halved(&self) -> Self {
        let mut keys: Vec<_> = self.leaves.keys().map(|key| (*key >> 1i32).to_array()).collect();
        keys.par_sort_unstable();
        keys.dedup();
        let halve = |key: IVec3| {
            let mut means = [0.0; LEAF_VOLUME];
            for octant in octants() {
                let Some(leaf) = self.leaves.get(&(2 * key + octant)) else { continue };
                for index in 0..LEAF_VOLUME {
                    means[Leaf::index_of((octant * LEAF_SIDE + Leaf::place_of(index)) >> 1i32)] += leaf.at(index) / 8.0;
                }
            }
            Some((key, Leaf::new(&means)?))
        };
        let leaves = keys.into_par_iter().map(IVec3::from).filter_map(halve).collect();
        Self { leaves, low: self.low >> 1i32, high: (self.high + 1) >> 1i32 }
    }
}

fn octants() -> impl Iterator<Item = IVec3> {
    (0..8).map(|number| ivec3(number, number >> 1, number >> 2) & 1)
}
