//! A 3D image that has memory only for the tiles in use.
//!
//! With sparse residency each tile is bound and released on its own. Without it the image is an
//! ordinary one, which grows along Z to hold the last tile in use. Shaders cannot tell them apart.

use std::collections::btree_map::{BTreeMap, Entry};
use std::sync::{Arc, MutexGuard, PoisonError};

use ash::vk;
use glam::UVec3;
use gpu_allocator::MemoryLocation;

use super::adapter::sparse_tile;
use super::device::{Gpu, Memory, Tiling};
use super::image::{Format, Image, extent};
use super::{Commands, GpuError, Result};

/// Where the grid's bricks are kept.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Storage {
    /// Sparse where the device has it, otherwise dense.
    #[default]
    Auto,
    /// A sparse 3D image: memory follows the bricks in use.
    Sparse,
    /// An ordinary 3D image that grows as needed.
    Dense,
}

const DENSE_TILE: UVec3 = UVec3::splat(16);

pub struct PagedImage {
    gpu: Gpu,
    name: &'static str,
    format: Format,
    image: Image,
    tile_size: UVec3,
    tile_counts: UVec3,
    /// What each tile needs, if the image is sparse.
    tile_memory: Option<vk::MemoryRequirements>,
}

impl Storage {
    /// Settles `Auto`, and refuses what the device cannot do.
    pub(crate) fn resolve(self, gpu: &Gpu) -> Result<Self> {
        match (self, gpu.info().sparse_images) {
            (Self::Sparse, false) => Err(GpuError::Unsupported(format!(
                "{} has no sparse 3D images\n  = help: use `--storage dense` or `--storage auto`",
                gpu.info().name
            ))),
            (Self::Auto | Self::Sparse, true) => Ok(Self::Sparse),
            _ => Ok(Self::Dense),
        }
    }
}

impl PagedImage {
    /// An empty image with room for `wanted_bytes`, or for as much as the device can address.
    pub fn new(gpu: &Gpu, name: &'static str, format: Format, storage: Storage, wanted_bytes: u64) -> Result<Self> {
        let limits = &gpu.adapter.limits;
        let sparse_tile = match storage.resolve(gpu)? {
            Storage::Sparse => sparse_tile(&gpu.instance.raw, gpu.adapter.raw, format),
            _ => None,
        };
        let tile_size = sparse_tile.map_or(DENSE_TILE, |tile| UVec3::new(tile.width, tile.height, tile.depth));
        // Drivers accept an image past their address space, and then crash on its far end.
        let addressable = if sparse_tile.is_some() { limits.sparse_address_space_size } else { u64::MAX };
        let room = addressable.min(gpu.info().memory_bytes) / 2;
        let texels = wanted_bytes.max(1).next_power_of_two().min(1 << room.max(1).ilog2()) / format.texel_bytes();

        // Every side is a power of two, so that normalised coordinates are exact whatever the size. The
        // image is as narrow as it can be: in a linear layout, long rows all fall in one set of the cache.
        let longest = 1 << limits.max_image_dimension3_d.min(2048).ilog2();
        let side = |texels: u64, least: u32| texels.clamp(least.into(), longest) as u32;
        let width = side(texels / (longest * longest), tile_size.x);
        let height = side(texels / u64::from(width * tile_size.z), tile_size.y);
        let size = UVec3::new(width, height, side(texels / u64::from(width * height), tile_size.z));

        let (image, tile_memory) = if sparse_tile.is_some() {
            let image = Image::sparse_volume(gpu, name, format, size)?;
            let tile_memory = tile_requirements(gpu, &image)?;
            (image, Some(tile_memory))
        } else {
            (Image::volume(gpu, name, format, UVec3::ONE)?, None)
        };
        Ok(Self { gpu: gpu.clone(), name, format, image, tile_size, tile_counts: size / tile_size, tile_memory })
    }

    pub fn image(&self) -> &Image {
        &self.image
    }

    pub fn tile_size(&self) -> UVec3 {
        self.tile_size
    }

    pub fn tile_capacity(&self) -> u32 {
        self.tile_counts.element_product()
    }

    /// The first texel of a tile. Tiles fill X, then Y, then Z, so low ones need a shallow image.
    pub fn tile_origin(&self, tile: u32) -> UVec3 {
        let counts = self.tile_counts;
        UVec3::new(tile % counts.x, tile / counts.x % counts.y, tile / (counts.x * counts.y)) * self.tile_size
    }

    pub fn resident_bytes(&self) -> u64 {
        self.tile_memory.map_or(self.image.bytes(), |tile| self.bound_tiles().len() as u64 * tile.size)
    }

    /// Gives memory to exactly these tiles, listed in rising order. Those that had it keep their texels.
    pub fn keep_resident(&mut self, commands: &mut Commands, tiles: &[u32]) -> Result<()> {
        match self.tile_memory {
            Some(tile_memory) => self.rebind(commands, tile_memory, tiles),
            None => self.resize(commands, tiles.last().copied()),
        }
    }

    fn bound_tiles(&self) -> MutexGuard<'_, BTreeMap<u32, Memory>> {
        self.image.0.tiles.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn rebind(&self, commands: &mut Commands, tile_memory: vk::MemoryRequirements, wanted: &[u32]) -> Result<()> {
        let unbound = |tile: u32| {
            let origin = self.tile_origin(tile).as_ivec3();
            vk::SparseImageMemoryBind::default()
                .subresource(vk::ImageSubresource::default().aspect_mask(vk::ImageAspectFlags::COLOR))
                .offset(vk::Offset3D { x: origin.x, y: origin.y, z: origin.z })
                .extent(extent(self.tile_size))
        };
        let (mut tiles, mut binds) = (self.bound_tiles(), Vec::new());
        for &tile in wanted {
            if let Entry::Vacant(entry) = tiles.entry(tile) {
                let memory = Memory::new(&self.gpu, self.name, tile_memory, MemoryLocation::GpuOnly, Tiling::Optimal)?;
                binds.push(unbound(tile).memory(memory.block()).memory_offset(memory.allocation.offset()));
                entry.insert(memory);
            }
        }
        let released: Vec<_> = tiles.extract_if(.., |tile, _| wanted.binary_search(tile).is_err()).collect();
        binds.extend(released.iter().map(|(tile, _)| unbound(*tile)));
        if binds.is_empty() { Ok(()) } else { commands.bind_sparse(&self.image, &binds, Arc::new(released)) }
    }

    fn resize(&mut self, commands: &mut Commands, last_tile: Option<u32>) -> Result<()> {
        let full = self.tile_counts * self.tile_size;
        let needed = last_tile.map_or(UVec3::ONE, |tile| {
            // Within the first slab of tiles, rows are added one power of two at a time too.
            let end = self.tile_origin(tile) + self.tile_size;
            let height = if end.z > self.tile_size.z { full.y } else { end.y.next_power_of_two() };
            UVec3::new(full.x, height, end.z.next_power_of_two())
        });
        let volume = |size: UVec3| size.as_u64vec3().element_product();
        // Shrinking late keeps a scene that hovers at a boundary from copying every frame.
        if (volume(needed)..4 * volume(needed)).contains(&volume(self.image.size())) {
            return Ok(());
        }
        let resized = Image::volume(&self.gpu, self.name, self.format, needed)?;
        commands.copy_image(&self.image, &resized, needed.min(self.image.size()))?;
        self.image = resized;
        Ok(())
    }
}

fn tile_requirements(gpu: &Gpu, image: &Image) -> Result<vk::MemoryRequirements> {
    // SAFETY: queries of a live sparse image.
    let (whole, aspects) = unsafe {
        (gpu.raw.get_image_memory_requirements(image.0.raw), gpu.raw.get_image_sparse_memory_requirements(image.0.raw))
    };
    if aspects.iter().any(|aspect| aspect.format_properties.aspect_mask.contains(vk::ImageAspectFlags::METADATA)) {
        return Err(GpuError::Unsupported(format!(
            "the sparse images of {} need metadata, which barnard does not bind\n  = help: use `--storage dense`",
            gpu.info().name
        )));
    }
    // For a sparse image the alignment is the size of a tile.
    Ok(vk::MemoryRequirements { size: whole.alignment, ..whole })
}
