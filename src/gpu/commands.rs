//! Recording a frame. Every command goes through [`Commands::record`], which places its
//! barrier, its debug label and its timestamps.

use std::any::Any;
use std::collections::HashSet;
use std::ffi::CString;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use ash::vk;
use bytemuck::Pod;
use glam::{UVec2, UVec3};

use super::image::{WHOLE_LAYERS, WHOLE_RANGE, extent};
use super::submission::Submission;
use super::timestamps::{Timestamps, Timings};
use super::{Buffer, Gpu, Image, Pass, Pipeline, Result};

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
    fn shared(&self) -> Arc<dyn Any + Send + Sync> {
        match self {
            Self::Buffer(buffer) => buffer.0.clone(),
            Self::Image(image) => image.0.clone(),
        }
    }

    /// Unique among the resources that a submission retains.
    fn identity(&self) -> usize {
        Arc::as_ptr(&self.shared()).addr()
    }
}

pub struct Commands {
    // First, so that it is dropped first: it waits for the queue.
    pub(super) submission: Submission,
    pub(super) gpu: Gpu,
    timestamps: Timestamps,
    open_pass: Option<&'static str>,
    /// What has been read and written since the last barrier. `None` before the first one, when
    /// earlier frames may have touched anything.
    unsettled: Option<[HashSet<usize>; 2]>,
    uploading: Duration,
    running: Option<[Instant; 2]>,
}

impl Commands {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        let (submission, timestamps) = (Submission::new(gpu)?, Timestamps::new(gpu));
        let (gpu, uploading) = (gpu.clone(), Duration::ZERO);
        Ok(Self { submission, gpu, timestamps, open_pass: None, unsettled: None, uploading, running: None })
    }

    pub fn gpu(&self) -> &Gpu {
        &self.gpu
    }

    /// Starts describing a compute pass.
    pub fn compute<'a>(&'a mut self, name: &'static str, pipeline: &'a Pipeline) -> Pass<'a> {
        Pass::new(self, name, pipeline)
    }

    /// A new buffer that holds `values`.
    pub fn upload<T: Pod>(&mut self, name: &str, values: &[T]) -> Result<Buffer> {
        let buffer = Buffer::new(&self.gpu, name, size_of_val(values) as u64)?;
        self.write(&buffer, 0, values)?;
        Ok(buffer)
    }

    /// Overwrites part of a buffer, from the element at `first` on.
    pub fn write<T: Pod>(&mut self, buffer: &Buffer, first: usize, values: &[T]) -> Result<()> {
        if values.is_empty() {
            return Ok(());
        }
        let staging = self.stage(values)?;
        self.copy_buffer("upload", &staging, buffer, (first * size_of::<T>()) as u64)
    }

    /// Overwrites a rectangle of a flat image, row by row.
    pub fn write_rect<T: Pod>(&mut self, image: &Image, low: UVec2, size: UVec2, texels: &[T]) -> Result<()> {
        let (staging, (region, bytes)) = (self.stage(texels)?, rect_of(image, low, size));
        assert_eq!(staging.bytes(), bytes, "the texels must fill the rectangle");
        self.record("upload", &[(&staging).into()], &[image.into()], |device, commands| {
            let layout = vk::ImageLayout::GENERAL;
            // SAFETY: the buffer has the rectangle's size; `record` retains both and orders the access.
            unsafe { device.cmd_copy_buffer_to_image(commands, staging.0.raw, image.0.raw, layout, &[region]) }
        })
    }

    fn stage<T: Pod>(&mut self, values: &[T]) -> Result<Buffer> {
        let start = Instant::now();
        Buffer::staging(&self.gpu, bytemuck::cast_slice(values)).inspect(|_| self.uploading += start.elapsed())
    }

    /// Copies some elements of one buffer, of which there is at least one, to another from `first` on.
    pub fn gather<T>(
        &mut self,
        pass: &'static str,
        from: &Buffer,
        elements: &[u32],
        to: &Buffer,
        first: usize,
    ) -> Result<()> {
        let size = size_of::<T>() as u64;
        let region =
            |(slot, &element)| vk::BufferCopy { src_offset: u64::from(element) * size, dst_offset: slot * size, size };
        let regions: Vec<_> = (first as u64..).zip(elements).map(region).collect();
        assert!(regions.iter().all(|it| it.src_offset + size <= from.bytes() && it.dst_offset + size <= to.bytes()));
        self.record(pass, &[from.into()], &[to.into()], |device, commands| {
            // SAFETY: the ranges fit; `record` retains both buffers and orders the access.
            unsafe { device.cmd_copy_buffer(commands, from.0.raw, to.0.raw, &regions) }
        })
    }

    /// A new buffer of zeros. `bytes` is a multiple of four.
    pub fn zeros(&mut self, name: &str, bytes: u64) -> Result<Buffer> {
        let buffer = Buffer::new(&self.gpu, name, bytes)?;
        self.record("clear", &[], &[(&buffer).into()], |device, commands| {
            // SAFETY: `record` retains the buffer and orders the access.
            unsafe { device.cmd_fill_buffer(commands, buffer.0.raw, 0, vk::WHOLE_SIZE, 0) }
        })?;
        Ok(buffer)
    }

    pub fn clear(&mut self, image: &Image) -> Result<()> {
        self.fill(image, 0.0)
    }

    /// Any value but zero needs an image of floats.
    pub fn fill(&mut self, image: &Image, value: f32) -> Result<()> {
        self.record("clear", &[], &[image.into()], |device, commands| {
            let (layout, colour) = (vk::ImageLayout::GENERAL, vk::ClearColorValue { float32: [value; 4] });
            // SAFETY: `record` retains the image, gives it this layout and orders the access.
            unsafe { device.cmd_clear_color_image(commands, image.0.raw, layout, &colour, &[WHOLE_RANGE]) }
        })
    }

    /// Runs everything recorded so far, and returns the buffer's contents.
    pub fn read_buffer<T: Pod>(&mut self, buffer: &Buffer) -> Result<Vec<T>> {
        let readback = Buffer::readback(&self.gpu, buffer.bytes())?;
        self.copy_buffer("download", buffer, &readback, 0)?;
        self.run()?;
        readback.contents()
    }

    /// Runs everything recorded so far, and returns the corner of a flat image, row by row.
    pub fn read_corner<T: Pod>(&mut self, image: &Image, size: UVec2) -> Result<Vec<T>> {
        let (region, bytes) = rect_of(image, UVec2::ZERO, size);
        let readback = Buffer::readback(&self.gpu, bytes)?;
        self.record("download", &[image.into()], &[(&readback).into()], |device, commands| {
            let layout = vk::ImageLayout::GENERAL;
            // SAFETY: the buffer has the corner's size; `record` retains both and orders the access.
            unsafe { device.cmd_copy_image_to_buffer(commands, image.0.raw, layout, readback.0.raw, &[region]) }
        })?;
        self.run()?;
        readback.contents()
    }

    /// Ends the current submission here. Drivers reset a GPU that spends two seconds on one.
    pub fn split(&mut self) -> Result<()> {
        self.close_pass()?;
        self.submission.end_buffer()
    }

    /// Runs everything that is left, and says how long each pass took.
    pub fn finish(mut self) -> Result<Timings> {
        if self.open_pass.is_some() || self.submission.has_commands() {
            self.run()?;
        }
        let running = self.running.unwrap_or([Instant::now(); 2]);
        Ok(Timings { passes: self.timestamps.read()?, uploading: self.uploading, running })
    }

    pub(super) fn retain(&mut self, resource: Arc<dyn Any + Send + Sync>) {
        self.submission.retain(resource);
    }

    /// Binds tiles ahead of every command that has not run yet.
    pub(super) fn bind_sparse(&mut self, image: &Image, binds: Vec<vk::SparseImageMemoryBind>) {
        self.retain(image.0.clone());
        self.submission.bind_sparse(image.0.raw, binds);
    }

    /// Copies the corner of this size, which both images must hold.
    pub(super) fn copy_image(&mut self, from: &Image, to: &Image, size: UVec3) -> Result<()> {
        let corner =
            vk::ImageCopy::default().src_subresource(WHOLE_LAYERS).dst_subresource(WHOLE_LAYERS).extent(extent(size));
        self.record("resize", &[from.into()], &[to.into()], |device, commands| {
            let layout = vk::ImageLayout::GENERAL;
            // SAFETY: `record` retains both images, gives them this layout and orders the access.
            unsafe { device.cmd_copy_image(commands, from.0.raw, layout, to.0.raw, layout, &[corner]) }
        })
    }

    fn copy_buffer(&mut self, pass: &'static str, from: &Buffer, to: &Buffer, offset: u64) -> Result<()> {
        assert!(offset + from.bytes() <= to.bytes(), "a copy must fit its buffer");
        let region = vk::BufferCopy::default().dst_offset(offset).size(from.bytes());
        self.record(pass, &[from.into()], &[to.into()], |device, commands| {
            // SAFETY: the range fits; `record` retains both buffers and orders the access.
            unsafe { device.cmd_copy_buffer(commands, from.0.raw, to.0.raw, &[region]) }
        })
    }

    /// Records one command of the pass called `name`. Neighbours with one name are timed as one.
    pub(super) fn record(
        &mut self,
        name: &'static str,
        reads: &[Resource],
        writes: &[Resource],
        command: impl FnOnce(&ash::Device, vk::CommandBuffer),
    ) -> Result<()> {
        if self.open_pass != Some(name) {
            self.close_pass()?;
            self.open_pass(name)?;
        }
        let buffer = self.submission.buffer()?;
        let mut new_images = Vec::new();
        for resource in reads.iter().chain(writes) {
            self.retain(resource.shared());
            if let Resource::Image(image) = resource
                && !image.0.has_layout.swap(true, Ordering::Relaxed)
            {
                new_images.push(image.0.raw);
            }
        }
        let conflicts = self.unsettled.as_ref().is_none_or(|[read, written]| {
            reads.iter().chain(writes).any(|resource| written.contains(&resource.identity()))
                || writes.iter().any(|resource| read.contains(&resource.identity()))
        });
        if conflicts || !new_images.is_empty() {
            self.barrier(buffer, &new_images);
        }
        let [read, written] = self.unsettled.get_or_insert_default();
        read.extend(reads.iter().map(Resource::identity));
        written.extend(writes.iter().map(Resource::identity));
        command(&self.gpu.raw, buffer);
        Ok(())
    }

    /// One global barrier costs a driver no more than one per resource, and settles them all.
    fn barrier(&mut self, buffer: vk::CommandBuffer, new_images: &[vk::Image]) {
        use vk::{AccessFlags as Access, PipelineStageFlags as Stage};
        let stages = Stage::COMPUTE_SHADER | Stage::TRANSFER;
        let writes = Access::SHADER_WRITE | Access::TRANSFER_WRITE;
        let uses = writes | Access::SHADER_READ | Access::UNIFORM_READ | Access::TRANSFER_READ;
        let memory = [vk::MemoryBarrier::default().src_access_mask(writes).dst_access_mask(uses | Access::HOST_READ)];
        let layouts: Vec<_> = (new_images.iter())
            .map(|&image| {
                vk::ImageMemoryBarrier::default()
                    .image(image)
                    .subresource_range(WHOLE_RANGE)
                    .new_layout(vk::ImageLayout::GENERAL)
                    .dst_access_mask(uses)
                    .src_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
                    .dst_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            })
            .collect();
        let flags = vk::DependencyFlags::empty();
        // SAFETY: the buffer is recording, and the images are retained.
        unsafe {
            self.gpu.raw.cmd_pipeline_barrier(buffer, stages, stages | Stage::HOST, flags, &memory, &[], &layouts)
        };
        self.unsettled = Some(Default::default());
    }

    fn open_pass(&mut self, name: &'static str) -> Result<()> {
        let buffer = self.submission.buffer()?;
        if let Some(labels) = &self.gpu.labels {
            let name = CString::new(name).unwrap_or_default();
            // SAFETY: the buffer is recording, and `close_pass` ends the label before the buffer ends.
            unsafe { labels.cmd_begin_debug_utils_label(buffer, &vk::DebugUtilsLabelEXT::default().label_name(&name)) };
        }
        self.open_pass = Some(name);
        self.timestamps.begin(buffer, name)
    }

    fn close_pass(&mut self) -> Result<()> {
        if self.open_pass.take().is_some() {
            let buffer = self.submission.buffer()?;
            self.timestamps.end(buffer);
            if let Some(labels) = &self.gpu.labels {
                // SAFETY: `open_pass` began a label in this buffer.
                unsafe { labels.cmd_end_debug_utils_label(buffer) };
            }
        }
        Ok(())
    }

    /// Runs everything recorded so far.
    pub fn run(&mut self) -> Result<()> {
        self.close_pass()?;
        // A fence alone does not make the GPU's writes visible to the host.
        let buffer = self.submission.buffer()?;
        self.barrier(buffer, &[]);
        let first = self.running.map_or_else(Instant::now, |[first, _]| first);
        self.submission.run().inspect(|()| self.running = Some([first, Instant::now()]))
    }
}

/// The region and its bytes.
fn rect_of(image: &Image, low: UVec2, size: UVec2) -> (vk::BufferImageCopy, u64) {
    assert!((low + size).extend(1).cmple(image.size()).all(), "a rectangle must fit its image");
    let offset = vk::Offset3D { x: low.x as i32, y: low.y as i32, z: 0 };
    let region = vk::BufferImageCopy::default()
        .image_subresource(WHOLE_LAYERS)
        .image_offset(offset)
        .image_extent(extent(size.extend(1)));
    (region, size.as_u64vec2().element_product() * image.format().texel_bytes())
}
