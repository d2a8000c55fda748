//! The commands that move data: to the device, within it, and back.

use std::time::Instant;

use ash::vk;
use bytemuck::Pod;
use glam::{UVec2, UVec3};

use super::hazards::{Access, Resource};
use super::image::{WHOLE_LAYERS, WHOLE_RANGE, extent};
use super::{Buffer, Commands, Image, Result};

pub(super) const LAYOUT: vk::ImageLayout = vk::ImageLayout::GENERAL;
/// Up to this size, a discrete GPU's cache hides that an upload lies in the host's memory.
const MAX_BYTES_READ_IN_PLACE: u64 = 4096;

/// A copy on its way to the host. [`super::FrameQueue::read`] takes it.
pub struct Readback {
    pub(super) buffer: Buffer,
    /// It has arrived once so many submissions have run.
    pub(super) submission_count: u64,
}

impl Commands<'_> {
    /// A buffer for this frame, with undefined contents.
    pub fn scratch(&mut self, name: &str, bytes: u64) -> Result<Buffer> {
        Buffer::check_size(self.gpu(), name, bytes)?;
        self.queue.scratch.take(bytes)
    }

    /// A buffer of zeros for this frame. `bytes` is a multiple of four.
    pub fn zeros(&mut self, name: &str, bytes: u64) -> Result<Buffer> {
        let buffer = self.scratch(name, bytes)?;
        self.clear_buffer(&buffer).map(|()| buffer)
    }

    /// A buffer for this frame to read, which holds `values`.
    pub fn upload<T: Pod>(&mut self, name: &str, values: &[T]) -> Result<Buffer> {
        Buffer::check_size(self.gpu(), name, size_of_val(values) as u64)?;
        let staged = self.stage(values)?;
        if self.gpu().tuning.shares_host_memory || staged.bytes() <= MAX_BYTES_READ_IN_PLACE {
            return Ok(staged);
        }
        let buffer = self.scratch(name, staged.bytes())?;
        self.copy_buffer("upload", &staged, &buffer, 0).map(|()| buffer)
    }

    /// A buffer to keep from frame to frame, which holds `values`.
    pub fn store<T: Pod>(&mut self, name: &str, values: &[T]) -> Result<Buffer> {
        let buffer = Buffer::new(self.gpu(), name, size_of_val(values) as u64)?;
        self.write(&buffer, 0, values).map(|()| buffer)
    }

    /// Overwrites part of a buffer, from the element at `first` on.
    pub fn write<T: Pod>(&mut self, buffer: &Buffer, first: usize, values: &[T]) -> Result<()> {
        if values.is_empty() {
            return Ok(());
        }
        let staged = self.stage(values)?;
        self.copy_buffer("upload", &staged, buffer, (first * size_of::<T>()) as u64)
    }

    /// Overwrites a rectangle of a flat image, row by row.
    pub fn write_rect<T: Pod>(&mut self, image: &Image, low: UVec2, size: UVec2, texels: &[T]) -> Result<()> {
        let staged = self.stage(texels)?;
        let region = rect_of(image, low, size, &staged);
        self.record("upload", &copying(&staged, image), |device, commands| {
            // SAFETY: the buffer has the rectangle's size; `record` retains both and orders the access.
            unsafe { device.cmd_copy_buffer_to_image(commands, staged.raw().buffer, image.0.raw, LAYOUT, &[region]) }
        })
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
        self.copy_regions(pass, from, to, (first as u64..).zip(elements).map(region))
    }

    pub fn clear_buffer(&mut self, buffer: &Buffer) -> Result<()> {
        let vk::DescriptorBufferInfo { buffer: raw, offset, range } = buffer.raw();
        self.record("clear", &[(buffer.into(), Access::TransferWrite)], |device, commands| {
            // SAFETY: `record` retains the buffer and orders the access.
            unsafe { device.cmd_fill_buffer(commands, raw, offset, range, 0) }
        })
    }

    pub fn clear(&mut self, image: &Image) -> Result<()> {
        self.fill(image, 0.0)
    }

    /// Any value but zero needs an image of floats.
    pub fn fill(&mut self, image: &Image, value: f32) -> Result<()> {
        self.record("clear", &[(image.into(), Access::TransferWrite)], |device, commands| {
            let colour = vk::ClearColorValue { float32: [value; 4] };
            // SAFETY: `record` retains the image, gives it this layout and orders the access.
            unsafe { device.cmd_clear_color_image(commands, image.0.raw, LAYOUT, &colour, &[WHOLE_RANGE]) }
        })
    }

    /// Starts copying a buffer to the host.
    pub fn download(&mut self, buffer: &Buffer) -> Result<Readback> {
        let copy = self.queue.readbacks.take(buffer.bytes())?;
        self.copy_buffer("download", buffer, &copy, 0)?;
        self.hand_to_host(copy)
    }

    /// Starts copying a rectangle of a flat image to the host, row by row.
    pub fn download_rect(&mut self, image: &Image, low: UVec2, size: UVec2) -> Result<Readback> {
        let copy = self.queue.readbacks.take(size.as_u64vec2().element_product() * image.format().texel_bytes())?;
        let region = rect_of(image, low, size, &copy);
        self.record("download", &copying(image, &copy), |device, commands| {
            // SAFETY: the buffer has the rectangle's size; `record` retains both and orders the access.
            unsafe { device.cmd_copy_image_to_buffer(commands, image.0.raw, LAYOUT, copy.raw().buffer, &[region]) }
        })?;
        self.hand_to_host(copy)
    }

    /// Stalls the frame until a copy has arrived.
    pub fn read<T: Pod>(&mut self, readback: &Readback) -> Result<Vec<T>> {
        self.wait()?;
        self.queue.read(readback)
    }

    /// Stalls the frame until everything recorded so far has run, and returns a buffer's first word.
    pub fn read_word(&mut self, buffer: &Buffer) -> Result<u32> {
        let readback = self.download(buffer)?;
        Ok(self.read(&readback)?[0])
    }

    /// Copies the corner of this size, which both images must hold.
    pub(super) fn copy_image(&mut self, from: &Image, to: &Image, size: UVec3) -> Result<()> {
        let corner =
            vk::ImageCopy::default().src_subresource(WHOLE_LAYERS).dst_subresource(WHOLE_LAYERS).extent(extent(size));
        self.record("resize", &copying(from, to), |device, commands| {
            // SAFETY: `record` retains both images, gives them this layout and orders the access.
            unsafe { device.cmd_copy_image(commands, from.0.raw, LAYOUT, to.0.raw, LAYOUT, &[corner]) }
        })
    }

    pub(super) fn stage<T: Pod>(&mut self, values: &[T]) -> Result<Buffer> {
        let start = Instant::now();
        let mut buffer = self.queue.uploads.take(size_of_val(values) as u64)?;
        buffer.fill_from_host(bytemuck::cast_slice(values))?;
        self.uploading += start.elapsed();
        Ok(buffer)
    }

    /// A fence alone does not make the device's writes visible to the host.
    fn hand_to_host(&mut self, buffer: Buffer) -> Result<Readback> {
        self.record("download", &[((&buffer).into(), Access::HostRead)], |_, _| {})?;
        Ok(Readback { buffer, submission_count: self.queue.submitted_count() + 1 })
    }

    fn copy_buffer(&mut self, pass: &'static str, from: &Buffer, to: &Buffer, dst_offset: u64) -> Result<()> {
        self.copy_regions(
            pass,
            from,
            to,
            [vk::BufferCopy { src_offset: 0, dst_offset, size: from.bytes() }].into_iter(),
        )
    }

    fn copy_regions(
        &mut self,
        pass: &'static str,
        from: &Buffer,
        to: &Buffer,
        regions: impl Iterator<Item = vk::BufferCopy>,
    ) -> Result<()> {
        let (source, target) = (from.raw(), to.raw());
        let in_blocks = |it: vk::BufferCopy| {
            assert!(
                it.src_offset + it.size <= from.bytes() && it.dst_offset + it.size <= to.bytes(),
                "a copy must fit"
            );
            vk::BufferCopy {
                src_offset: source.offset + it.src_offset,
                dst_offset: target.offset + it.dst_offset,
                ..it
            }
        };
        let regions: Vec<_> = regions.map(in_blocks).collect();
        self.record(pass, &copying(from, to), |device, commands| {
            // SAFETY: the ranges fit; `record` retains both buffers and orders the access.
            unsafe { device.cmd_copy_buffer(commands, source.buffer, target.buffer, &regions) }
        })
    }
}

pub(super) fn copying(from: impl Into<Resource>, to: impl Into<Resource>) -> [(Resource, Access); 2] {
    [(from.into(), Access::TransferRead), (to.into(), Access::TransferWrite)]
}

/// The copy between a rectangle of an image and the whole of a buffer.
pub(super) fn rect_of(image: &Image, low: UVec2, size: UVec2, buffer: &Buffer) -> vk::BufferImageCopy {
    assert!((low + size).extend(1).cmple(image.size()).all(), "a rectangle must fit its image");
    assert_eq!(buffer.bytes(), size.as_u64vec2().element_product() * image.format().texel_bytes());
    vk::BufferImageCopy::default()
        .buffer_offset(buffer.raw().offset)
        .image_subresource(WHOLE_LAYERS)
        .image_offset(vk::Offset3D { x: low.x as i32, y: low.y as i32, z: 0 })
        .image_extent(extent(size.extend(1)))
}
