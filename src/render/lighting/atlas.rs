//! A 3D image that caches pages of any size, each under the signature of what it holds.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use glam::{UVec3, Vec3};

use crate::gpu::{Commands, Format, GpuError, Image};

const MIN_SIDE: u32 = 16;
/// What every device allows.
const MAX_SIDE: u32 = 2048;

/// The size of each page that a frame needs, by its signature.
pub type Requests = BTreeMap<u64, UVec3>;

#[derive(Default)]
pub struct Atlas {
    image: Option<Image>,
    shelves: Shelves,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slot {
    pub corner: UVec3,
    size: UVec3,
    /// Whether it has yet to be filled.
    pub is_new: bool,
}

impl Atlas {
    /// Finds every page a place. Others stay until their room is needed.
    pub fn reserve(
        &mut self,
        commands: &mut Commands,
        (name, format): (&str, Format),
        requests: &Requests,
    ) -> Result<Image, GpuError> {
        if !self.shelves.keep_or_place(requests) {
            self.shelves = Shelves::packed(requests, self.shelves.size);
        }
        let size = self.shelves.size.max(UVec3::splat(MIN_SIDE));
        if let Some(image) = self.image.clone().filter(|image| image.size() == size) {
            return Ok(image);
        }
        let image = Image::volume(commands.gpu(), name, format, size)?;
        // A filter reads beyond a page's edge with a weight of 0, which would not cancel a NaN.
        commands.clear(&image)?;
        Ok(self.image.insert(image).clone())
    }

    /// Of a page that was just reserved.
    pub fn slot(&self, signature: u64) -> Slot {
        self.shelves.slots[&signature]
    }

    /// In normalised coordinates. It is a power of two, so a page reads alike wherever it lies.
    pub fn texel(&self) -> Vec3 {
        self.shelves.size.max(UVec3::splat(MIN_SIDE)).as_vec3().recip()
    }
}

/// Pages side by side in rows, rows in tiers, and tiers one upon another.
#[derive(Default)]
struct Shelves {
    size: UVec3,
    slots: HashMap<u64, Slot>,
    /// Where the next page goes, and how far the row and the tier that it is in reach.
    next: UVec3,
    reach: UVec3,
}

impl Shelves {
    /// With room to spare, so that pages that change seldom make it start afresh.
    fn packed(requests: &Requests, at_least: UVec3) -> Self {
        let largest = requests.values().fold(UVec3::splat(MIN_SIDE), |most, size| most.max(*size));
        let texels: u64 = requests.values().map(|size| size.as_u64vec3().element_product()).sum();
        let mut size = at_least.max(largest.map(u32::next_power_of_two));
        loop {
            let mut shelves = Self { size, ..Default::default() };
            if 2 * size.as_u64vec3().element_product() >= 3 * texels && shelves.keep_or_place(requests) {
                return shelves;
            }
            assert!(size.min_element() < MAX_SIDE, "the budgets keep an atlas far smaller");
            let shortest = size.min_position();
            size[shortest] *= 2;
        }
    }

    /// Returns whether there was room.
    fn keep_or_place(&mut self, requests: &Requests) -> bool {
        let mut missing = Vec::new();
        for (&signature, &size) in requests {
            match self.slots.get_mut(&signature) {
                Some(slot) => slot.is_new = false,
                None => missing.push((signature, size)),
            }
        }
        missing.sort_by_key(|(_, size)| Reverse((size.z, size.y)));
        let mut unused = None;
        missing.into_iter().all(|(signature, size)| {
            let corner = self.append(size).or_else(|| {
                let evicted = unused.get_or_insert_with(|| self.unused_by_size(requests)).get_mut(&size)?.pop()?;
                Some(self.slots.remove(&evicted)?.corner)
            });
            corner.map(|corner| self.slots.insert(signature, Slot { corner, size, is_new: true })).is_some()
        })
    }

    fn unused_by_size(&self, requests: &Requests) -> HashMap<UVec3, Vec<u64>> {
        let mut unused = HashMap::<_, Vec<_>>::new();
        for (signature, slot) in self.slots.iter().filter(|(signature, _)| !requests.contains_key(signature)) {
            unused.entry(slot.size).or_default().push(*signature);
        }
        unused
    }

    fn append(&mut self, size: UVec3) -> Option<UVec3> {
        let places = [self.next, UVec3::new(0, self.reach.y, self.next.z), UVec3::new(0, 0, self.reach.z)];
        let corner = places.into_iter().find(|corner| (corner + size).cmple(self.size).all())?;
        if corner.z != self.next.z {
            self.reach.y = 0;
        }
        (self.next, self.reach) = (corner.with_x(corner.x + size.x), self.reach.max(corner + size));
        Some(corner)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(16), ..ProptestConfig::with_cases(64) })]

        #[test]
        fn pages_never_overlap_and_only_a_new_one_moves(
            frames in proptest::collection::vec(proptest::collection::vec(0..200u64, 0..30), 1..20),
        ) {
            let size_of = |it: u64| UVec3::new(it as u32 % 3, it as u32 % 5, it as u32 % 2) * 9 + 3;
            let mut shelves = Shelves::default();
            for frame in frames {
                let (requests, before) = (frame.iter().map(|&it| (it, size_of(it))).collect(), shelves.slots.clone());
                if !shelves.keep_or_place(&requests) {
                    shelves = Shelves::packed(&requests, shelves.size);
                }
                for (signature, size) in requests {
                    let slot = shelves.slots[&signature];
                    prop_assert!(slot.size == size && (slot.corner + size).cmple(shelves.size).all());
                    prop_assert!(slot.is_new || before[&signature].corner == slot.corner);
                    let meets = |it: &&Slot| it.corner.cmplt(slot.corner + size).all() && slot.corner.cmplt(it.corner + it.size).all();
                    prop_assert_eq!(shelves.slots.values().filter(meets).count(), 1);
                }
            }
        }
    }
}
