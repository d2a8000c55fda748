//! The shape of OpenVDB's standard tree, and the marks of its files.

use glam::{IVec3, ivec3};

pub const MAGIC: u64 = 0x5644_4220;
/// The bits of a node's side: for the two levels under the root, and for a leaf.
pub const LEVELS: [Level; 3] = [Level { bits: 5, child_bits: 7 }, Level { bits: 4, child_bits: 3 }, LEAF];
pub const LEAF: Level = Level { bits: 3, child_bits: 0 };

/// The flags of a grid's compression.
pub const ZIP: u32 = 1;
pub const ACTIVE_VALUES_ONLY: u32 = 2;
pub const BLOSC: u32 = 4;

#[derive(Clone, Copy, PartialEq)]
pub struct Level {
    /// A node has 2^bits slots along each side.
    bits: u32,
    /// A slot spans 2^child_bits voxels along each side.
    child_bits: u32,
}

/// A bit for each slot of a node.
pub struct Mask(pub Vec<u8>);

impl Level {
    pub fn slots(self) -> usize {
        1 << (3 * self.bits)
    }

    /// In voxels.
    pub fn side(self) -> i32 {
        1 << (self.bits + self.child_bits)
    }

    /// In voxels.
    pub fn slot_side(self) -> i32 {
        1 << self.child_bits
    }

    /// In voxels, from the node's origin. Z runs fastest.
    pub fn offset_of(self, slot: usize) -> IVec3 {
        let slot = slot as i32;
        (ivec3(slot >> (2 * self.bits), slot >> self.bits, slot) & ((1 << self.bits) - 1)) * self.slot_side()
    }

    pub fn slot_of(self, voxel: IVec3) -> usize {
        let place = (voxel & (self.side() - 1)) / self.slot_side();
        (place.x << (2 * self.bits) | place.y << self.bits | place.z) as usize
    }

    /// Of the node that holds a voxel.
    pub fn origin_of(self, voxel: IVec3) -> IVec3 {
        voxel & -self.side()
    }
}

impl Mask {
    pub fn of(level: Level, slots: impl IntoIterator<Item = usize>) -> Self {
        let mut bytes = vec![0; level.slots() / 8];
        slots.into_iter().for_each(|slot| bytes[slot / 8] |= 1 << (slot % 8));
        Self(bytes)
    }

    pub fn has(&self, slot: usize) -> bool {
        self.0[slot / 8] >> (slot % 8) & 1 == 1
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(|byte| byte.count_ones() as usize).sum()
    }

    pub fn slots(&self) -> impl Iterator<Item = usize> {
        (0..8 * self.0.len()).filter(|&slot| self.has(slot))
    }
}
