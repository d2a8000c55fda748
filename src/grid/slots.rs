//! Hands out numbered slots, which lie in tiles.

use std::collections::BTreeSet;

/// Always gives the lowest free slot, which packs bricks into few tiles and keeps a dense image shallow.
#[derive(Debug)]
pub struct Slots {
    per_tile: u32,
    /// No slot from here on is in use.
    end: u32,
    /// The free slots below `end`.
    holes: BTreeSet<u32>,
    used_by_tile: Vec<u32>,
}

impl Slots {
    pub fn new(per_tile: u32) -> Self {
        Self { per_tile, end: 0, holes: BTreeSet::new(), used_by_tile: Vec::new() }
    }

    pub fn used(&self) -> usize {
        self.end as usize - self.holes.len()
    }

    pub fn take(&mut self) -> u32 {
        let slot = self.holes.pop_first().unwrap_or(self.end);
        self.end = self.end.max(slot + 1);
        self.used_by_tile.resize(self.end.div_ceil(self.per_tile) as usize, 0);
        self.used_by_tile[(slot / self.per_tile) as usize] += 1;
        slot
    }

    pub fn give_back(&mut self, slot: u32) {
        assert!(slot < self.end && self.holes.insert(slot), "slot {slot} was not in use");
        self.used_by_tile[(slot / self.per_tile) as usize] -= 1;
        while self.end > 0 && self.holes.remove(&(self.end - 1)) {
            self.end -= 1;
        }
    }

    /// In rising order.
    pub fn tiles_in_use(&self) -> Vec<u32> {
        (0..).zip(&self.used_by_tile).filter(|(_, used)| **used > 0).map(|(tile, _)| tile).collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::config;

    proptest! {
        #![proptest_config(config(100))]

        #[test]
        fn slots_are_unique_lowest_first_and_counted_by_tile(moves in vec![(any::<bool>(), 0..1000usize); 300]) {
            let (mut slots, mut held) = (Slots::new(8), Vec::new());
            for (turn, (takes, pick)) in moves.into_iter().enumerate() {
                if takes || turn < 40 || held.is_empty() {
                    let slot = slots.take();
                    prop_assert_eq!(Some(slot), (0..).find(|slot| !held.contains(slot)));
                    held.push(slot);
                } else {
                    slots.give_back(held.swap_remove(pick % held.len()));
                }
                let tiles: BTreeSet<_> = held.iter().map(|slot| slot / 8).collect();
                prop_assert_eq!(slots.tiles_in_use(), Vec::from_iter(tiles));
                prop_assert_eq!(slots.used(), held.len());
            }
        }
    }
}
