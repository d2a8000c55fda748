//! A pool of equal cubic bricks in a paged 3D image.

use glam::UVec3;

use super::slots::Slots;
use crate::gpu::{Commands, Format, Gpu, GpuError, Image, PagedImage, Storage};

pub struct BrickPool {
    image: PagedImage,
    slots: Slots,
    brick_texels: u32,
    bricks_in_tile: UVec3,
    brick_bytes: u64,
    capacity: usize,
    residency_is_stale: bool,
}

impl BrickPool {
    /// A pool of at most `budget_bytes`. `brick_texels` is a power of two no larger than a tile's side.
    pub fn new(
        gpu: &Gpu,
        storage: Storage,
        format: Format,
        brick_texels: u32,
        budget_bytes: u64,
    ) -> Result<Self, GpuError> {
        let image = PagedImage::new(gpu, "bricks", format, storage, budget_bytes)?;
        let bricks_in_tile = image.tile_size() / brick_texels;
        let per_tile = bricks_in_tile.element_product();
        let tile_bytes = u64::from(image.tile_size().element_product()) * format.texel_bytes();
        let tiles = (budget_bytes / tile_bytes).clamp(1, image.tile_capacity().into());
        let capacity = tiles as usize * per_tile as usize;
        Ok(Self {
            image,
            slots: Slots::new(per_tile),
            brick_texels,
            bricks_in_tile,
            brick_bytes: tile_bytes / u64::from(per_tile),
            capacity,
            residency_is_stale: false,
        })
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    pub fn brick_bytes(&self) -> u64 {
        self.brick_bytes
    }

    pub fn used(&self) -> usize {
        self.slots.used()
    }

    pub fn resident_bytes(&self) -> u64 {
        self.image.resident_bytes()
    }

    pub fn image(&self) -> &Image {
        self.image.image()
    }

    pub fn allocate(&mut self) -> u32 {
        assert!(self.used() < self.capacity, "levels of detail are chosen to fit the pool");
        self.residency_is_stale = true;
        self.slots.take()
    }

    pub fn free(&mut self, slot: u32) {
        self.residency_is_stale = true;
        self.slots.give_back(slot);
    }

    /// Where a slot lies in the image, counted in bricks.
    pub fn position(&self, slot: u32) -> UVec3 {
        let (counts, per_tile) = (self.bricks_in_tile, self.bricks_in_tile.element_product());
        let within = slot % per_tile;
        self.image.tile_origin(slot / per_tile) / self.brick_texels
            + UVec3::new(within % counts.x, within / counts.x % counts.y, within / (counts.x * counts.y))
    }

    /// Binds the tiles that gained a brick and releases those that emptied, in one batch.
    pub fn commit(&mut self, commands: &mut Commands) -> Result<(), GpuError> {
        if std::mem::take(&mut self.residency_is_stale) {
            self.image.keep_resident(commands, &self.slots.tiles_in_use())?;
        }
        Ok(())
    }
}
