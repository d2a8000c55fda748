//! Buffers that free themselves once no submission uses them.

use std::sync::{Arc, Mutex};

use ash::vk;
use bytemuck::Pod;
use gpu_allocator::MemoryLocation;

use super::device::{Gpu, Memory, Tiling};
use super::hazards::Hazards;
use super::{GpuError, Result};

/// Vulkan has no empty buffers, yet a pass may well read an empty list.
const MIN_BYTES: u64 = 1024;

/// A range of a [`Block`]: all of it, or one frame's share of a ring.
#[derive(Clone)]
pub struct Buffer(pub(super) Arc<BufferRange>);

pub(super) struct BufferRange {
    block: Arc<Block>,
    offset: u64,
    bytes: u64,
    pub hazards: Mutex<Hazards>,
}

/// A Vulkan buffer and its memory.
pub(super) struct Block {
    raw: vk::Buffer,
    pub bytes: u64,
    memory: Option<Memory>,
    gpu: Gpu,
}

impl Buffer {
    /// A buffer in the device's own memory, to keep from frame to frame.
    pub fn new(gpu: &Gpu, name: &str, bytes: u64) -> Result<Self> {
        Self::check_size(gpu, name, bytes)?;
        Ok(Self::within(Block::new(gpu, name, Self::reserved(bytes), MemoryLocation::GpuOnly)?, 0, bytes))
    }

    pub fn bytes(&self) -> u64 {
        self.0.bytes
    }

    /// Refuses one that no shader could bind.
    pub(super) fn check_size(gpu: &Gpu, name: &str, bytes: u64) -> Result<()> {
        let limit = u64::from(gpu.adapter.limits.max_storage_buffer_range);
        if bytes <= limit {
            return Ok(());
        }
        Err(GpuError::Unsupported(format!(
            "the scene's {name} need {} MiB, and {} binds at most {} MiB\n  = help: use fewer or simpler objects",
            bytes >> 20,
            gpu.info().name,
            limit >> 20
        )))
    }

    /// How much of its block a buffer of this size takes.
    pub(super) fn reserved(bytes: u64) -> u64 {
        bytes.max(MIN_BYTES)
    }

    pub(super) fn within(block: Arc<Block>, offset: u64, bytes: u64) -> Self {
        assert!(offset + Self::reserved(bytes) <= block.bytes, "a buffer must fit its block");
        Self(Arc::new(BufferRange { block, offset, bytes, hazards: Mutex::default() }))
    }

    pub(super) fn raw(&self) -> vk::DescriptorBufferInfo {
        vk::DescriptorBufferInfo {
            buffer: self.0.block.raw,
            offset: self.0.offset,
            range: Self::reserved(self.0.bytes),
        }
    }

    /// Fills a buffer in the host's memory that no command is using. The allocator's memory is coherent.
    pub(super) fn fill_from_host(&mut self, contents: &[u8]) -> Result<()> {
        assert_eq!(contents.len() as u64, self.bytes());
        // SAFETY: the range lies in the mapping, and nothing else is using it.
        unsafe { self.mapped()?.copy_from_nonoverlapping(contents.as_ptr(), contents.len()) };
        Ok(())
    }

    /// The contents of a buffer in the host's memory, once the copy into it has finished.
    pub(super) fn contents<T: Pod>(&self) -> Result<Vec<T>> {
        let mut values = vec![T::zeroed(); self.bytes() as usize / size_of::<T>()];
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut values);
        // SAFETY: the range lies in the mapping, and nothing writes it any more.
        unsafe { self.mapped()?.copy_to_nonoverlapping(bytes.as_mut_ptr(), bytes.len()) };
        Ok(values)
    }

    fn mapped(&self) -> Result<*mut u8> {
        let start = self.0.block.memory.as_ref().and_then(|memory| memory.allocation.mapped_ptr());
        Ok(start.ok_or(vk::Result::ERROR_MEMORY_MAP_FAILED)?.as_ptr().cast::<u8>().wrapping_add(self.0.offset as usize))
    }
}

impl Block {
    pub fn new(gpu: &Gpu, name: &str, bytes: u64, location: MemoryLocation) -> Result<Arc<Self>> {
        use vk::BufferUsageFlags as Usage;
        let mut usage = Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
        if location != MemoryLocation::GpuToCpu {
            usage |= Usage::STORAGE_BUFFER | Usage::UNIFORM_BUFFER;
        }
        // SAFETY: the size is not zero.
        let raw = unsafe { gpu.raw.create_buffer(&vk::BufferCreateInfo::default().size(bytes).usage(usage), None) }?;
        let mut block = Self { raw, bytes, memory: None, gpu: gpu.clone() };
        gpu.name(raw, name);
        gpu.count_creation();

        // SAFETY: the buffer was just made.
        let requirements = unsafe { gpu.raw.get_buffer_memory_requirements(raw) };
        let memory = block.memory.insert(Memory::new(gpu, name, requirements, location, Tiling::Linear)?);
        // SAFETY: the memory meets the buffer's requirements, and lives as long as it.
        unsafe { gpu.raw.bind_buffer_memory(raw, memory.block(), memory.allocation.offset()) }?;
        Ok(Arc::new(block))
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        // SAFETY: a submission holds on to what it uses, so the GPU is done with the buffer.
        unsafe { self.gpu.raw.destroy_buffer(self.raw, None) }
    }
}
