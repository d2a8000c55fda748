//! Barriers, placed by resource: each buffer and image remembers how it was last used.

use std::any::Any;
use std::sync::{Arc, Mutex, PoisonError};

use ash::vk::{self, AccessFlags, PipelineStageFlags};

use super::image::WHOLE_RANGE;
use super::{Buffer, Image};

/// A buffer or an image, as a command uses it.
#[derive(Clone)]
pub enum Resource {
    Buffer(Buffer),
    Image(Image),
}

impl From<&Buffer> for Resource {
    fn from(buffer: &Buffer) -> Self {
        Self::Buffer(buffer.clone())
    }
}

impl From<&Image> for Resource {
    fn from(image: &Image) -> Self {
        Self::Image(image.clone())
    }
}

impl Resource {
    pub(super) fn shared(&self) -> Arc<dyn Any + Send + Sync> {
        match self {
            Self::Buffer(buffer) => buffer.0.clone(),
            Self::Image(image) => image.0.clone(),
        }
    }

    fn hazards(&self) -> &Mutex<Hazards> {
        match self {
            Self::Buffer(buffer) => &buffer.0.hazards,
            Self::Image(image) => &image.0.hazards,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Access {
    ShaderRead,
    /// It may read too.
    ShaderWrite,
    TransferRead,
    TransferWrite,
    HostRead,
}

/// One side of a barrier.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Scope {
    stages: PipelineStageFlags,
    access: AccessFlags,
}

impl Access {
    fn scope(self) -> Scope {
        let shader_read = AccessFlags::SHADER_READ | AccessFlags::UNIFORM_READ;
        let (stages, access) = match self {
            Self::ShaderRead => (PipelineStageFlags::COMPUTE_SHADER, shader_read),
            Self::ShaderWrite => (PipelineStageFlags::COMPUTE_SHADER, shader_read | AccessFlags::SHADER_WRITE),
            Self::TransferRead => (PipelineStageFlags::TRANSFER, AccessFlags::TRANSFER_READ),
            Self::TransferWrite => (PipelineStageFlags::TRANSFER, AccessFlags::TRANSFER_WRITE),
            Self::HostRead => (PipelineStageFlags::HOST, AccessFlags::HOST_READ),
        };
        Scope { stages, access }
    }
}

/// What the next use of a resource may have to wait for.
#[derive(Debug, Default)]
pub(super) struct Hazards {
    last_write: Scope,
    /// Those that have read it since. The write is visible to them.
    readers: PipelineStageFlags,
    has_been_used: bool,
}

impl Hazards {
    /// Notes a use, and returns what it must wait for.
    fn note(&mut self, access: Access) -> Scope {
        let own = access.scope();
        self.has_been_used = true;
        if matches!(access, Access::ShaderWrite | Access::TransferWrite) {
            let earlier = std::mem::replace(&mut self.last_write, own);
            return Scope { stages: earlier.stages | std::mem::take(&mut self.readers), ..earlier };
        }
        let is_visible = self.readers.contains(own.stages);
        self.readers |= own.stages;
        if is_visible { Scope::default() } else { self.last_write }
    }
}

/// Records the barriers, if any, that a command with these uses needs.
///
/// # Safety
///
/// `commands` is recording, will be submitted after all that was recorded before it, and retains the resources.
pub(super) unsafe fn record_barriers(device: &ash::Device, commands: vk::CommandBuffer, uses: &[(Resource, Access)]) {
    let (mut before, mut after) = (PipelineStageFlags::TOP_OF_PIPE, PipelineStageFlags::empty());
    let (mut buffers, mut images) = (Vec::new(), Vec::new());
    for (resource, access) in uses {
        let mut hazards = resource.hazards().lock().unwrap_or_else(PoisonError::into_inner);
        let needs_layout = !hazards.has_been_used && matches!(resource, Resource::Image(_));
        let (from, to) = (hazards.note(*access), access.scope());
        if from.stages.is_empty() && !needs_layout {
            continue;
        }
        (before, after) = (before | from.stages, after | to.stages);
        match resource {
            Resource::Buffer(buffer) => {
                let vk::DescriptorBufferInfo { buffer, offset, range } = buffer.raw();
                buffers.push(vk::BufferMemoryBarrier {
                    src_access_mask: from.access,
                    dst_access_mask: to.access,
                    src_queue_family_index: vk::QUEUE_FAMILY_IGNORED,
                    dst_queue_family_index: vk::QUEUE_FAMILY_IGNORED,
                    buffer,
                    offset,
                    size: range,
                    ..Default::default()
                });
            }
            Resource::Image(image) => images.push(vk::ImageMemoryBarrier {
                src_access_mask: from.access,
                dst_access_mask: to.access,
                old_layout: if needs_layout { vk::ImageLayout::UNDEFINED } else { vk::ImageLayout::GENERAL },
                new_layout: vk::ImageLayout::GENERAL,
                src_queue_family_index: vk::QUEUE_FAMILY_IGNORED,
                dst_queue_family_index: vk::QUEUE_FAMILY_IGNORED,
                image: image.0.raw,
                subresource_range: WHOLE_RANGE,
                ..Default::default()
            }),
        }
    }
    if !after.is_empty() {
        // SAFETY: the caller's promise.
        unsafe { device.cmd_pipeline_barrier(commands, before, after, Default::default(), &[], &buffers, &images) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_use_that_conflicts_with_an_earlier_one_waits() {
        let (compute, transfer) = (PipelineStageFlags::COMPUTE_SHADER, PipelineStageFlags::TRANSFER);
        let (none, mut hazards) = (PipelineStageFlags::empty(), Hazards::default());
        let uses = [
            (Access::TransferWrite, none),
            (Access::ShaderRead, transfer),
            (Access::ShaderRead, none),
            (Access::ShaderWrite, transfer | compute),
            (Access::TransferRead, compute),
            (Access::ShaderRead, compute),
            (Access::TransferWrite, transfer | compute),
        ];
        for (access, stages) in uses {
            assert_eq!(hazards.note(access).stages, stages, "{access:?}");
        }
    }
}
