//! A three-dimensional array that takes no room where it is zero.

use std::collections::HashMap;

use glam::{IVec3, ivec3};
use rayon::prelude::*;

pub const LEAF_SIDE: i32 = 8;
pub const LEAF_VOLUME: usize = LEAF_SIDE.pow(3) as usize;
/// No sample lies further than this from the origin, which leaves arithmetic on places plenty of room.
pub const MAX_COORDINATE: i32 = 1 << 28;

/// A cube of samples. X runs fastest, then Y.
#[derive(Clone, Debug, PartialEq)]
pub enum Leaf {
    Uniform(f32),
    Dense(Box<[f32; LEAF_VOLUME]>),
}

/// Sample (i, j, k) stands for the cell from that point to (i + 1, j + 1, k + 1). Those in no leaf are zero.
#[derive(Clone, Debug, Default, PartialEq)]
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
        match is_uniform(samples) {
            true => (samples[0] != 0.0).then_some(Self::Uniform(samples[0])),
            false => Some(Self::Dense(Box::new(*samples))),
        }
    }

    /// In its most compact form, from the sample at each place in it.
    pub fn from_fn(mut sample: impl FnMut(IVec3) -> f32) -> Option<Self> {
        Self::new(&std::array::from_fn(|index| sample(Self::place_of(index))))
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

    pub fn contains(&self, place: IVec3) -> bool {
        place.cmpge(self.low).all() && place.cmplt(self.high).all()
    }

    /// In order of Z, then Y, then X, for results that must not depend on the order of a hash map.
    pub fn sorted_keys(&self) -> Vec<IVec3> {
        sorted(self.leaves.keys().copied().collect())
    }

    /// A leaf's worth of samples from any corner.
    pub fn cube_from(&self, corner: IVec3) -> [f32; LEAF_VOLUME] {
        let mut cube = [0.0; LEAF_VOLUME];
        self.copy_block(corner, IVec3::splat(LEAF_SIDE), &mut cube);
        cube
    }

    /// The samples of any box. X runs fastest, then Y.
    pub fn block(&self, corner: IVec3, size: IVec3) -> Vec<f32> {
        let mut block = vec![0.0; size.element_product() as usize];
        self.copy_block(corner, size, &mut block);
        block
    }

    fn copy_block(&self, corner: IVec3, size: IVec3, zeroed: &mut [f32]) {
        for key in keys_covering(corner, corner + size) {
            let Some(leaf) = self.leaves.get(&key) else { continue };
            let shift = key * LEAF_SIDE - corner;
            let (from, to) = (shift.max(IVec3::ZERO), (shift + LEAF_SIDE).min(size));
            for start in places_between(from, to.with_x(from.x + 1)) {
                let row = &mut zeroed[index_in(size, start)..][..(to.x - from.x) as usize];
                match leaf {
                    Leaf::Uniform(sample) => row.fill(*sample),
                    Leaf::Dense(samples) => row.copy_from_slice(&samples[Leaf::index_of(start - shift)..][..row.len()]),
                }
            }
        }
    }

    /// Changes every sample of the box, in place. Empty space fills up unless zero stays zero.
    pub fn map(&mut self, change: impl Fn(f32) -> f32 + Sync) {
        if change(0.0) != 0.0 {
            for key in keys_covering(self.low, self.high) {
                self.leaves.entry(key).or_insert(Leaf::Uniform(0.0));
            }
        }
        let extent = Self { leaves: HashMap::new(), ..*self };
        self.leaves.par_iter_mut().for_each(|(&key, leaf)| {
            let corner = key * LEAF_SIDE;
            let is_inside = extent.contains(corner) && extent.contains(corner + LEAF_SIDE - 1);
            match leaf {
                Leaf::Uniform(sample) if is_inside => *sample = change(*sample),
                Leaf::Dense(samples) if is_inside => {
                    samples.iter_mut().for_each(|sample| *sample = change(*sample));
                    if is_uniform(samples) {
                        *leaf = Leaf::Uniform(samples[0]);
                    }
                }
                _ => {
                    let changed = Leaf::from_fn(|place| match extent.contains(corner + place) {
                        true => change(leaf.at(Leaf::index_of(place))),
                        false => 0.0,
                    });
                    *leaf = changed.unwrap_or(Leaf::Uniform(0.0));
                }
            }
        });
        self.leaves.retain(|_, leaf| *leaf != Leaf::Uniform(0.0));
    }

    /// With cells twice as wide, each the mean of the eight in it.
    pub fn halved(&self) -> Self {
        let keys = sorted(self.leaves.keys().map(|key| *key >> 1i32).collect());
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
        let leaves = keys.into_par_iter().filter_map(halve).collect();
        Self { leaves, low: self.low >> 1i32, high: (self.high + 1) >> 1i32 }
    }
}

/// From the first place up to, but without, the second. X runs fastest, then Y.
pub fn places_between(low: IVec3, high: IVec3) -> impl Iterator<Item = IVec3> {
    (low.z..high.z).flat_map(move |z| (low.y..high.y).flat_map(move |y| (low.x..high.x).map(move |x| ivec3(x, y, z))))
}

/// Of the leaves that hold the samples from `low` up to, but without, `high`.
pub fn keys_covering(low: IVec3, high: IVec3) -> impl Iterator<Item = IVec3> {
    let side = IVec3::splat(LEAF_SIDE);
    places_between(low.div_euclid(side), (high + LEAF_SIDE - 1).div_euclid(side))
}

/// Of a place in a block of this size.
pub fn index_in(size: IVec3, place: IVec3) -> usize {
    (place.x + size.x * (place.y + size.y * place.z)) as usize
}

/// In order of Z, then Y, then X, and each once.
pub fn sorted(mut keys: Vec<IVec3>) -> Vec<IVec3> {
    keys.par_sort_unstable_by_key(|key| (key.z, key.y, key.x));
    keys.dedup();
    keys
}

fn is_uniform(samples: &[f32; LEAF_VOLUME]) -> bool {
    samples.iter().all(|sample| sample.to_bits() == samples[0].to_bits())
}

pub fn octants() -> impl Iterator<Item = IVec3> {
    (0..8).map(|number| ivec3(number, number >> 1, number >> 2) & 1)
}
