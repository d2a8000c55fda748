//! The Vulkan objects behind one submission. They are reset and used again once it has run.

use std::any::Any;
use std::ffi::CString;
use std::sync::Arc;
use std::time::Duration;

use ash::vk;

use super::timestamps::{PassTicks, Timestamps};
use super::{Gpu, Result};

const SETS_PER_POOL: u32 = 64;
const BINDINGS_PER_SET: u32 = 24;

pub(super) struct Submission {
    gpu: Gpu,
    command_pool: vk::CommandPool,
    pub buffer: vk::CommandBuffer,
    descriptor_pools: Vec<vk::DescriptorPool>,
    sets_allocated: u32,
    fence: vk::Fence,
    pub timestamps: Timestamps,
    open_pass: Option<&'static str>,
    pub waits_for: Option<Arc<Semaphore>>,
    pub signals: Option<Arc<Semaphore>>,
    /// What the commands use, kept until they have run.
    retained: Vec<Arc<dyn Any + Send + Sync>>,
}

impl Submission {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        let mut submission = Self {
            gpu: gpu.clone(),
            command_pool: vk::CommandPool::null(),
            buffer: vk::CommandBuffer::null(),
            descriptor_pools: Vec::new(),
            sets_allocated: 0,
            fence: vk::Fence::null(),
            timestamps: Timestamps::new(gpu),
            open_pass: None,
            waits_for: None,
            signals: None,
            retained: Vec::new(),
        };
        let pool = vk::CommandPoolCreateInfo::default()
            .flags(vk::CommandPoolCreateFlags::TRANSIENT)
            .queue_family_index(gpu.adapter.families.main.family);
        // SAFETY: plain objects of a live device, which `drop` destroys.
        unsafe {
            submission.command_pool = gpu.raw.create_command_pool(&pool, None)?;
            let one =
                vk::CommandBufferAllocateInfo::default().command_pool(submission.command_pool).command_buffer_count(1);
            submission.buffer = gpu.raw.allocate_command_buffers(&one)?[0];
            submission.fence = gpu.raw.create_fence(&vk::FenceCreateInfo::default(), None)?;
        }
        Ok(submission)
    }

    pub fn begin(&mut self) -> Result<()> {
        let usage = vk::CommandBufferBeginInfo::default().flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        // SAFETY: the buffer is new, or has been reset.
        Ok(unsafe { self.gpu.raw.begin_command_buffer(self.buffer, &usage) }?)
    }

    pub fn retain(&mut self, resource: Arc<dyn Any + Send + Sync>) {
        self.retained.push(resource);
    }

    /// Labels and times what follows as part of this pass. Neighbours with one name are timed as one.
    pub fn enter_pass(&mut self, name: &'static str) -> Result<()> {
        if self.open_pass == Some(name) {
            return Ok(());
        }
        self.leave_pass();
        self.timestamps.begin(self.buffer, name)?;
        if let Some(labels) = &self.gpu.labels {
            let name = CString::new(name).unwrap_or_default();
            // SAFETY: the buffer is recording, and `leave_pass` ends the label before the buffer ends.
            unsafe {
                labels.cmd_begin_debug_utils_label(self.buffer, &vk::DebugUtilsLabelEXT::default().label_name(&name))
            };
        }
        self.open_pass = Some(name);
        Ok(())
    }

    fn leave_pass(&mut self) {
        if self.open_pass.take().is_some() {
            self.timestamps.end(self.buffer);
            if let Some(labels) = &self.gpu.labels {
                // SAFETY: `enter_pass` began a label in this buffer.
                unsafe { labels.cmd_end_debug_utils_label(self.buffer) };
            }
        }
    }

    pub fn descriptor_set(&mut self, layout: vk::DescriptorSetLayout) -> Result<vk::DescriptorSet> {
        use vk::DescriptorType as Kind;
        let index = (self.sets_allocated / SETS_PER_POOL) as usize;
        if index == self.descriptor_pools.len() {
            let sizes = [Kind::COMBINED_IMAGE_SAMPLER, Kind::STORAGE_IMAGE, Kind::UNIFORM_BUFFER, Kind::STORAGE_BUFFER]
                .map(|ty| vk::DescriptorPoolSize { ty, descriptor_count: SETS_PER_POOL * BINDINGS_PER_SET });
            let info = vk::DescriptorPoolCreateInfo::default().max_sets(SETS_PER_POOL).pool_sizes(&sizes);
            // SAFETY: a plain object of a live device, which `drop` destroys.
            self.descriptor_pools.push(unsafe { self.gpu.raw.create_descriptor_pool(&info, None) }?);
        }
        self.sets_allocated += 1;
        let layouts = [layout];
        let info = vk::DescriptorSetAllocateInfo::default()
            .descriptor_pool(self.descriptor_pools[index])
            .set_layouts(&layouts);
        // SAFETY: `&mut self` gives us the pool alone.
        Ok(unsafe { self.gpu.raw.allocate_descriptor_sets(&info) }?[0])
    }

    /// Once this has succeeded, it must be waited for before it is reset or dropped.
    pub fn submit(&mut self) -> Result<()> {
        self.leave_pass();
        let [waits, signals] = [&self.waits_for, &self.signals].map(|it| Vec::from_iter(it.as_ref().map(|it| it.raw)));
        let (buffers, stages) = ([self.buffer], [vk::PipelineStageFlags::ALL_COMMANDS]);
        let info = vk::SubmitInfo::default()
            .wait_dst_stage_mask(&stages)
            .wait_semaphores(&waits)
            .command_buffers(&buffers)
            .signal_semaphores(&signals);
        // SAFETY: the buffer is recording, what it uses is retained, and the fence is unsignalled.
        unsafe {
            self.gpu.raw.end_command_buffer(self.buffer)?;
            Ok(self.gpu.raw.queue_submit(*self.gpu.queue(), &[info], self.fence)?)
        }
    }

    /// Returns whether it finished in time.
    pub fn wait(&self, patience: Duration) -> Result<bool> {
        let nanoseconds = patience.as_nanos().try_into().unwrap_or(u64::MAX);
        // SAFETY: the fence has been submitted.
        match unsafe { self.gpu.raw.wait_for_fences(&[self.fence], true, nanoseconds) } {
            Err(vk::Result::TIMEOUT) => Ok(false),
            other => Ok(other.map(|()| true)?),
        }
    }

    /// Call once it has finished. Lets go of all that it used, and returns when its passes ran.
    pub fn reset(&mut self) -> Result<Vec<PassTicks>> {
        let (passes, device) = (self.timestamps.take()?, &self.gpu.raw);
        // SAFETY: the device is done with all of these.
        unsafe {
            device.reset_fences(&[self.fence])?;
            device.reset_command_pool(self.command_pool, Default::default())?;
            self.descriptor_pools
                .iter()
                .try_for_each(|&pool| device.reset_descriptor_pool(pool, Default::default()))?;
        }
        (self.sets_allocated, self.waits_for, self.signals) = (0, None, None);
        self.retained.clear();
        Ok(passes)
    }
}

impl Drop for Submission {
    fn drop(&mut self) {
        let device = &self.gpu.raw;
        // SAFETY: `FrameQueue` waits for what it has submitted, and null handles are ignored.
        unsafe {
            device.destroy_command_pool(self.command_pool, None);
            self.descriptor_pools.iter().for_each(|&pool| device.destroy_descriptor_pool(pool, None));
            device.destroy_fence(self.fence, None);
        }
    }
}

pub(super) struct Semaphore {
    pub raw: vk::Semaphore,
    gpu: Gpu,
}

impl Semaphore {
    pub fn new(gpu: &Gpu) -> Result<Arc<Self>> {
        // SAFETY: a plain object of a live device, which `drop` destroys.
        let raw = unsafe { gpu.raw.create_semaphore(&vk::SemaphoreCreateInfo::default(), None) }?;
        Ok(Arc::new(Self { raw, gpu: gpu.clone() }))
    }
}

impl Drop for Semaphore {
    fn drop(&mut self) {
        // SAFETY: the submissions that use it hold on to it.
        unsafe { self.gpu.raw.destroy_semaphore(self.raw, None) }
    }
}
