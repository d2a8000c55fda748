//! The pictures that a screen can show, and the way onto its device for those that are not there yet.

use std::sync::Arc;

use ash::vk;
use glam::UVec2;
use gpu_allocator::MemoryLocation;

use super::buffer::Block;
use super::hazards::record_barriers;
use super::transfers::{LAYOUT, copying, rect_of};
use super::{Buffer, Format, Gpu, Image, Result};

/// Opaque sRGB, in 8 bits. Cheap to clone.
#[derive(Clone)]
pub enum ScreenPicture {
    /// On the screen's own device, and drawn by commands that have been submitted.
    OnDevice(Image),
    OnHost {
        size: UVec2,
        pixels: Arc<[[u8; 4]]>,
    },
}

impl ScreenPicture {
    pub fn size(&self) -> UVec2 {
        match self {
            Self::OnDevice(image) => image.size().truncate(),
            Self::OnHost { size, .. } => *size,
        }
    }
}

/// Keeps its image and its buffer for as long as the pictures keep their size.
#[derive(Default)]
pub(super) struct Uploader {
    image: Option<Image>,
    staging: Option<Buffer>,
    /// Those that the image holds.
    uploaded: Option<Arc<[[u8; 4]]>>,
}

impl Uploader {
    /// The picture as an image, with the copy recorded if it needs one.
    ///
    /// # Safety
    ///
    /// The buffer is recording and will be submitted, and all that earlier calls recorded has finished.
    pub unsafe fn image_of(
        &mut self,
        gpu: &Gpu,
        commands: vk::CommandBuffer,
        picture: &ScreenPicture,
    ) -> Result<Image> {
        let (size, pixels) = match picture {
            ScreenPicture::OnDevice(image) => {
                assert!(image.format() == Format::Rgba8, "an image of integers cannot be filtered");
                return Ok(image.clone());
            }
            ScreenPicture::OnHost { size, pixels } => (*size, pixels),
        };
        let image = Image::fitted(&mut self.image, gpu, "shown", Format::Rgba8, size)?;
        if self.uploaded.replace(pixels.clone()).is_some_and(|earlier| Arc::ptr_eq(&earlier, pixels)) {
            return Ok(image.clone());
        }
        let bytes = size_of_val(&**pixels) as u64;
        let new = || {
            Block::new(gpu, "shown", Buffer::reserved(bytes), MemoryLocation::CpuToGpu)
                .map(|block| Buffer::within(block, 0, bytes))
        };
        let suitable = self.staging.take().filter(|buffer| buffer.bytes() == bytes);
        let staging = self.staging.insert(suitable.map_or_else(new, Ok)?);
        staging.fill_from_host(pixels.as_flattened())?;
        let region = rect_of(image, UVec2::ZERO, size, staging);
        // SAFETY: the caller's promise; the buffer has the image's size, and both are kept until the next call.
        unsafe {
            record_barriers(&gpu.raw, commands, &copying(&*staging, image));
            gpu.raw.cmd_copy_buffer_to_image(commands, staging.raw().buffer, image.0.raw, LAYOUT, &[region]);
        }
        Ok(image.clone())
    }
}
