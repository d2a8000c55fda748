//! Keeps filled bricks from one view to the next.

use std::collections::HashMap;

use glam::I64Vec3;

use super::bins::Bin;
use super::census::Sheet;
use crate::gpu::{Buffer, Commands, Format, Gpu, GpuError, Storage};
use crate::grid::{BRICK_TEXELS, BrickPool};
use crate::render::volume::shared::CROWD_CARD_WORDS;

/// A brick that goes out of view is kept for so many views, since the next face of a cube, or the other eye, may want it.
const PATIENCE: u64 = 64;
/// Keeps the cards below the 128 MiB that every device can bind.
const MAX_BYTES: u64 = 1 << 32;

pub struct Shelf {
    pub pool: BrickPool,
    /// One for each slot of the pool.
    pub cards: Buffer,
    pub budget_bytes: u64,
    bricks: HashMap<(Sheet, I64Vec3), Kept>,
    turn: u64,
}

struct Kept {
    slot: u32,
    signature: u64,
    last_turn: u64,
}

/// Where a wanted brick lies in the pool.
#[derive(Clone, Copy)]
pub struct Place {
    pub slot: u32,
    pub is_stale: bool,
}

impl Shelf {
    pub fn new(gpu: &Gpu, storage: Storage, budget_bytes: u64) -> Result<Self, GpuError> {
        let pool = BrickPool::new(gpu, storage, Format::Rgba16F, BRICK_TEXELS, budget_bytes.min(MAX_BYTES))?;
        let cards = Buffer::new(gpu, "crowd's cards", 4 * u64::from(CROWD_CARD_WORDS) * pool.capacity() as u64)?;
        Ok(Self { pool, cards, budget_bytes, bricks: HashMap::new(), turn: 0 })
    }

    /// Gives each bin a brick, in their order. They must not outnumber the pool's capacity, and the stale ones
    /// must be filled.
    pub fn stock<'a>(
        &mut self,
        commands: &mut Commands,
        wanted: impl Iterator<Item = (Sheet, &'a Bin)> + Clone,
    ) -> Result<Vec<Place>, GpuError> {
        self.turn += 1;
        let find = |(sheet, bin): (Sheet, &Bin)| {
            let kept = self.bricks.get_mut(&(sheet, bin.brick))?;
            kept.last_turn = self.turn;
            Some((kept.slot, std::mem::replace(&mut kept.signature, bin.signature) != bin.signature))
        };
        let found: Vec<_> = wanted.clone().map(find).collect();

        let is_full = self.pool.used() + found.iter().filter(|it| it.is_none()).count() > self.pool.capacity();
        let oldest = self.turn.saturating_sub(if is_full { 0 } else { PATIENCE });
        self.bricks.extract_if(|_, kept| kept.last_turn < oldest).for_each(|(_, kept)| self.pool.free(kept.slot));

        let place = |((sheet, bin), found): ((Sheet, &Bin), Option<(u32, bool)>)| {
            let (slot, is_stale) = found.unwrap_or_else(|| {
                let slot = self.pool.allocate();
                self.bricks.insert((sheet, bin.brick), Kept { slot, signature: bin.signature, last_turn: self.turn });
                (slot, true)
            });
            Place { slot, is_stale }
        };
        let places = wanted.zip(found).map(place).collect();
        self.pool.commit(commands).map(|()| places)
    }
}
