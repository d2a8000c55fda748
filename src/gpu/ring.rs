//! Buffers that last for one frame, cut from blocks that are used again and again.

use std::sync::Arc;

use gpu_allocator::MemoryLocation;

use super::buffer::Block;
use super::{Buffer, Gpu, Result};

/// The coarsest alignment that a device may ask of a buffer's offset.
const ALIGNMENT: u64 = 256;
const MIN_BLOCK_BYTES: u64 = 2 << 20;
/// A block that has lain idle for this many frames is freed.
const IDLE_FRAMES: u64 = 16;

/// A block is cut from front to back, and comes round again once nothing holds a part of it. Submissions hold what
/// they use, so no buffer is ever reused too soon.
pub(super) struct Ring {
    gpu: Gpu,
    name: &'static str,
    location: MemoryLocation,
    slots: Vec<Slot>,
    frame: u64,
}

struct Slot {
    block: Arc<Block>,
    used_bytes: u64,
    last_frame: u64,
}

impl Slot {
    fn is_idle(&self) -> bool {
        Arc::strong_count(&self.block) == 1
    }

    fn room(&self, frame: u64) -> u64 {
        match self.is_idle() {
            true => self.block.bytes,
            // Two frames that shared a block would keep each other's parts of it from coming round.
            false if self.last_frame == frame => self.block.bytes.saturating_sub(self.used_bytes),
            false => 0,
        }
    }
}

impl Ring {
    pub fn new(gpu: &Gpu, name: &'static str, location: MemoryLocation) -> Self {
        Self { gpu: gpu.clone(), name, location, slots: Vec::new(), frame: 0 }
    }

    pub fn begin_frame(&mut self) {
        self.frame += 1;
        self.slots.retain(|slot| slot.last_frame + IDLE_FRAMES >= self.frame);
    }

    /// Its contents are undefined.
    pub fn take(&mut self, bytes: u64) -> Result<Buffer> {
        let (needed, frame) = (Buffer::reserved(bytes).next_multiple_of(ALIGNMENT), self.frame);
        let fitting = (0..self.slots.len()).filter(|&index| self.slots[index].room(frame) >= needed);
        let slot = match fitting.min_by_key(|&index| self.slots[index].room(frame)) {
            Some(index) => &mut self.slots[index],
            None => self.grow(needed)?,
        };
        let offset = if slot.is_idle() { 0 } else { slot.used_bytes };
        (slot.used_bytes, slot.last_frame) = (offset + needed, frame);
        Ok(Buffer::within(slot.block.clone(), offset, bytes))
    }

    /// The bytes of the blocks that are in use.
    pub fn busy_bytes(&self) -> u64 {
        self.slots.iter().filter(|slot| !slot.is_idle()).map(|slot| slot.block.bytes).sum()
    }

    fn grow(&mut self, needed: u64) -> Result<&mut Slot> {
        // The spare quarter lets a list grow from frame to frame.
        let block = Block::new(&self.gpu, self.name, (needed + needed / 4).max(MIN_BLOCK_BYTES), self.location)?;
        Ok(self.slots.push_mut(Slot { block, used_bytes: 0, last_frame: self.frame }))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::config;

    #[test]
    fn buffers_that_are_held_never_overlap() {
        let gpu = Gpu::open(None).unwrap();
        let step = (0..22u32, 0..1000u64, 0..4usize);
        proptest!(config(20), |(steps in proptest::collection::vec(step, 100))| {
            let (mut ring, mut held) = (Ring::new(&gpu, "test", MemoryLocation::CpuToGpu), Vec::<Buffer>::new());
            for (scale, share, released) in steps {
                let fresh = ring.take((share << scale) / 1000).unwrap();
                let own = fresh.raw();
                prop_assert!(own.offset.is_multiple_of(ALIGNMENT));
                for other in held.iter().map(Buffer::raw).filter(|other| other.buffer == own.buffer) {
                    prop_assert!(own.offset >= other.offset + other.range || other.offset >= own.offset + own.range);
                }
                held.push(fresh);
                if released > 1 {
                    held.drain(..released.min(held.len()));
                    ring.begin_frame();
                }
            }
        });
    }
}
