//! The Vulkan objects behind one frame's commands, and their way onto the queue.

use std::any::Any;
use std::sync::Arc;

use ash::vk;

use super::{Gpu, Result};

const SETS_PER_POOL: u32 = 64;
const BINDINGS_PER_SET: u32 = 20;

pub(super) struct Submission {
    gpu: Gpu,
    command_pool: vk::CommandPool,
    descriptor_pools: Vec<vk::DescriptorPool>,
    sets_allocated: u32,
    fence: vk::Fence,
    tiles_bound: vk::Semaphore,
    recording: Option<vk::CommandBuffer>,
    recorded: Vec<vk::CommandBuffer>,
    sparse_binds: Vec<(vk::Image, Vec<vk::SparseImageMemoryBind>)>,
    /// What the commands use, kept until they have run.
    retained: Vec<Arc<dyn Any + Send + Sync>>,
    is_on_queue: bool,
}

impl Submission {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        let mut submission = Self {
            gpu: gpu.clone(),
            command_pool: vk::CommandPool::null(),
            descriptor_pools: Vec::new(),
            sets_allocated: 0,
            fence: vk::Fence::null(),
            tiles_bound: vk::Semaphore::null(),
            recording: None,
            recorded: Vec::new(),
            sparse_binds: Vec::new(),
            retained: Vec::new(),
            is_on_queue: false,
        };
        let pool = vk::CommandPoolCreateInfo::default()
            .flags(vk::CommandPoolCreateFlags::TRANSIENT)
            .queue_family_index(gpu.adapter.queue_family);
        // SAFETY: plain objects of a live device, which `drop` destroys.
        unsafe {
            submission.command_pool = gpu.raw.create_command_pool(&pool, None)?;
            submission.fence = gpu.raw.create_fence(&vk::FenceCreateInfo::default(), None)?;
            submission.tiles_bound = gpu.raw.create_semaphore(&vk::SemaphoreCreateInfo::default(), None)?;
        }
        Ok(submission)
    }

    pub fn retain(&mut self, resource: Arc<dyn Any + Send + Sync>) {
        self.retained.push(resource);
    }

    pub fn bind_sparse(&mut self, image: vk::Image, binds: Vec<vk::SparseImageMemoryBind>) {
        if !binds.is_empty() {
            self.sparse_binds.push((image, binds));
        }
    }

    pub fn has_commands(&self) -> bool {
        self.recording.is_some() || !self.recorded.is_empty() || !self.sparse_binds.is_empty()
    }

    /// The command buffer that is recording, begun if none is.
    pub fn buffer(&mut self) -> Result<vk::CommandBuffer> {
        if let Some(buffer) = self.recording {
            return Ok(buffer);
        }
        let allocation =
            vk::CommandBufferAllocateInfo::default().command_pool(self.command_pool).command_buffer_count(1);
        let usage = vk::CommandBufferBeginInfo::default().flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        // SAFETY: `&mut self` gives us the pool alone, and the buffer is new.
        let buffer = unsafe {
            let buffer = self.gpu.raw.allocate_command_buffers(&allocation)?[0];
            self.gpu.raw.begin_command_buffer(buffer, &usage)?;
            buffer
        };
        Ok(*self.recording.insert(buffer))
    }

    pub fn end_buffer(&mut self) -> Result<()> {
        if let Some(buffer) = self.recording.take() {
            // SAFETY: the buffer is recording.
            unsafe { self.gpu.raw.end_command_buffer(buffer) }?;
            self.recorded.push(buffer);
        }
        Ok(())
    }

    pub fn descriptor_set(&mut self, layout: vk::DescriptorSetLayout) -> Result<vk::DescriptorSet> {
        use vk::DescriptorType as Kind;
        if self.sets_allocated.is_multiple_of(SETS_PER_POOL) {
            let sizes = [Kind::COMBINED_IMAGE_SAMPLER, Kind::STORAGE_IMAGE, Kind::UNIFORM_BUFFER, Kind::STORAGE_BUFFER]
                .map(|ty| vk::DescriptorPoolSize { ty, descriptor_count: SETS_PER_POOL * BINDINGS_PER_SET });
            let info = vk::DescriptorPoolCreateInfo::default().max_sets(SETS_PER_POOL).pool_sizes(&sizes);
            // SAFETY: a plain object of a live device, which `drop` destroys.
            self.descriptor_pools.push(unsafe { self.gpu.raw.create_descriptor_pool(&info, None) }?);
        }
        let pool = self.descriptor_pools[(self.sets_allocated / SETS_PER_POOL) as usize];
        self.sets_allocated += 1;
        let layouts = [layout];
        let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts);
        // SAFETY: `&mut self` gives us the pool alone.
        Ok(unsafe { self.gpu.raw.allocate_descriptor_sets(&info) }?[0])
    }

    /// Submits what has been recorded, each buffer on its own, and waits for it to finish.
    pub fn run(&mut self) -> Result<()> {
        self.end_buffer()?;
        let (device, queue) = (&self.gpu.raw, self.gpu.queue());
        self.is_on_queue = true;

        // Sparse binds are not ordered against submissions, except by semaphores.
        let semaphores = [self.tiles_bound];
        let mut waits: &[vk::Semaphore] = &[];
        if !self.sparse_binds.is_empty() {
            let images: Vec<_> = (self.sparse_binds.iter())
                .map(|(image, binds)| vk::SparseImageMemoryBindInfo::default().image(*image).binds(binds))
                .collect();
            let info = vk::BindSparseInfo::default().image_binds(&images).signal_semaphores(&semaphores);
            // SAFETY: the images and their tiles are retained, and all earlier work has been waited for.
            unsafe { device.queue_bind_sparse(*queue, &[info], vk::Fence::null()) }?;
            waits = &semaphores;
        }
        let stages = [vk::PipelineStageFlags::ALL_COMMANDS];
        let after = |waits| vk::SubmitInfo::default().wait_dst_stage_mask(&stages).wait_semaphores(waits);
        for buffer in &self.recorded {
            let info = after(std::mem::take(&mut waits)).command_buffers(std::slice::from_ref(buffer));
            // SAFETY: the buffer is complete, and what it uses is retained.
            unsafe { device.queue_submit(*queue, &[info], vk::Fence::null()) }?;
        }
        // SAFETY: the fence is unsignalled and not in use. It covers all earlier submissions too.
        unsafe { device.queue_submit(*queue, &[after(waits)], self.fence) }?;
        drop(queue);

        // SAFETY: the fence was just submitted, and is idle once the wait returns.
        unsafe {
            device.wait_for_fences(&[self.fence], true, u64::MAX)?;
            device.reset_fences(&[self.fence])?;
        }
        self.is_on_queue = false;
        self.recorded.clear();
        self.sparse_binds.clear();
        self.retained.clear();
        self.gpu.instance.check_validation()
    }
}

impl Drop for Submission {
    fn drop(&mut self) {
        let device = &self.gpu.raw;
        // SAFETY: nothing of ours is on the queue after the wait, and null handles are ignored.
        unsafe {
            if self.is_on_queue {
                // Only a failure gets here. A lost device, too, counts as idle.
                let _ = device.queue_wait_idle(*self.gpu.queue());
            }
            device.destroy_command_pool(self.command_pool, None);
            self.descriptor_pools.iter().for_each(|&pool| device.destroy_descriptor_pool(pool, None));
            device.destroy_fence(self.fence, None);
            device.destroy_semaphore(self.tiles_bound, None);
        }
    }
}
