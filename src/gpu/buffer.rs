//! Buffers that free themselves once no submission uses them.

use std::sync::Arc;

use ash::vk;
use bytemuck::Pod;
use gpu_allocator::MemoryLocation;

use super::device::{Gpu, Memory, Tiling};
use super::{GpuError, Result};

/// Vulkan has no empty buffers, yet a pass may well read an empty list.
const SMALLEST_BYTES: u64 = 1024;

#[derive(Clone)]
pub struct Buffer(pub(super) Arc<RawBuffer>);

pub(super) struct RawBuffer {
    pub raw: vk::Buffer,
    bytes: u64,
    memory: Option<Memory>,
    gpu: Gpu,
}

impl Buffer {
    /// A buffer in the device's own memory, for passes to read and write.
    pub fn new(gpu: &Gpu, name: &str, bytes: u64) -> Result<Self> {
        let limit = u64::from(gpu.adapter.limits.max_storage_buffer_range);
        if bytes > limit {
            return Err(GpuError::Unsupported(format!(
                "the scene's {name} need {} MiB, and {} binds at most {} MiB\n  = help: use fewer or simpler objects",
                bytes >> 20,
                gpu.info().name,
                limit >> 20
            )));
        }
        Ok(Self(Arc::new(RawBuffer::new(gpu, name, bytes, MemoryLocation::GpuOnly)?)))
    }

    pub(super) fn staging(gpu: &Gpu, contents: &[u8]) -> Result<Self> {
        let mut buffer = RawBuffer::new(gpu, "staging", contents.len() as u64, MemoryLocation::CpuToGpu)?;
        let mapped = buffer.memory.as_mut().and_then(|memory| memory.allocation.mapped_slice_mut());
        mapped.ok_or(vk::Result::ERROR_MEMORY_MAP_FAILED)?[..contents.len()].copy_from_slice(contents);
        Ok(Self(Arc::new(buffer)))
    }

    pub(super) fn readback(gpu: &Gpu, bytes: u64) -> Result<Self> {
        Ok(Self(Arc::new(RawBuffer::new(gpu, "readback", bytes, MemoryLocation::GpuToCpu)?)))
    }

    /// The contents of a readback buffer whose copy has finished. The allocator's memory is coherent.
    pub(super) fn contents<T: Pod>(&self) -> Result<Vec<T>> {
        let mapped = self.0.memory.as_ref().and_then(|memory| memory.allocation.mapped_slice());
        let bytes = &mapped.ok_or(vk::Result::ERROR_MEMORY_MAP_FAILED)?[..self.0.bytes as usize];
        let mut values = vec![T::zeroed(); bytes.len() / size_of::<T>()];
        bytemuck::cast_slice_mut(&mut values).copy_from_slice(bytes);
        Ok(values)
    }

    pub fn bytes(&self) -> u64 {
        self.0.bytes
    }
}

impl RawBuffer {
    fn new(gpu: &Gpu, name: &str, bytes: u64, location: MemoryLocation) -> Result<Self> {
        use vk::BufferUsageFlags as Usage;
        let mut usage = Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
        if location != MemoryLocation::GpuToCpu {
            usage |= Usage::STORAGE_BUFFER | Usage::UNIFORM_BUFFER;
        }
        let info = vk::BufferCreateInfo::default().size(bytes.max(SMALLEST_BYTES)).usage(usage);
        // SAFETY: the size is not zero.
        let raw = unsafe { gpu.raw.create_buffer(&info, None) }?;
        let mut buffer = Self { raw, bytes, memory: None, gpu: gpu.clone() };
        gpu.name(raw, name);

        // SAFETY: the buffer was just made.
        let requirements = unsafe { gpu.raw.get_buffer_memory_requirements(raw) };
        let memory = buffer.memory.insert(Memory::new(gpu, name, requirements, location, Tiling::Linear)?);
        // SAFETY: the memory meets the buffer's requirements, and lives as long as it.
        unsafe { gpu.raw.bind_buffer_memory(raw, memory.block(), memory.allocation.offset()) }?;
        Ok(buffer)
    }
}

impl Drop for RawBuffer {
    fn drop(&mut self) {
        // SAFETY: a submission holds on to what it uses, so the GPU is done with the buffer.
        unsafe { self.gpu.raw.destroy_buffer(self.raw, None) }
    }
}
