//! Images that free themselves once no submission uses them.
//!
//! An image stays in the `GENERAL` layout all its life: compute passes write nearly all of
//! them, which needs that layout anyway.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use ash::vk;
use glam::{UVec2, UVec3};
use gpu_allocator::MemoryLocation;

use super::device::{Gpu, Memory, Tiling};
use super::hazards::Hazards;
use super::{GpuError, Result};

pub(super) const USAGE: vk::ImageUsageFlags = vk::ImageUsageFlags::from_raw(
    vk::ImageUsageFlags::STORAGE.as_raw()
        | vk::ImageUsageFlags::SAMPLED.as_raw()
        | vk::ImageUsageFlags::TRANSFER_SRC.as_raw()
        | vk::ImageUsageFlags::TRANSFER_DST.as_raw(),
);

pub(super) const WHOLE_RANGE: vk::ImageSubresourceRange = vk::ImageSubresourceRange {
    aspect_mask: vk::ImageAspectFlags::COLOR,
    base_mip_level: 0,
    level_count: 1,
    base_array_layer: 0,
    layer_count: 1,
};

pub(super) const WHOLE_LAYERS: vk::ImageSubresourceLayers = vk::ImageSubresourceLayers {
    aspect_mask: vk::ImageAspectFlags::COLOR,
    mip_level: 0,
    base_array_layer: 0,
    layer_count: 1,
};

/// Formats that every Vulkan device can store to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Rgba8,
    Rgba16Ui,
    Rgba16F,
    R32F,
    Rgba32F,
}

impl Format {
    pub(super) fn raw(self) -> vk::Format {
        match self {
            Self::Rgba8 => vk::Format::R8G8B8A8_UNORM,
            Self::Rgba16Ui => vk::Format::R16G16B16A16_UINT,
            Self::Rgba16F => vk::Format::R16G16B16A16_SFLOAT,
            Self::R32F => vk::Format::R32_SFLOAT,
            Self::Rgba32F => vk::Format::R32G32B32A32_SFLOAT,
        }
    }

    pub fn texel_bytes(self) -> u64 {
        match self {
            Self::Rgba8 | Self::R32F => 4,
            Self::Rgba16Ui | Self::Rgba16F => 8,
            Self::Rgba32F => 16,
        }
    }
}

#[derive(Clone)]
pub struct Image(pub(super) Arc<RawImage>);

pub(super) struct RawImage {
    pub raw: vk::Image,
    pub view: vk::ImageView,
    pub hazards: Mutex<Hazards>,
    /// The memory of a sparse image, by tile.
    pub tiles: Mutex<BTreeMap<u32, Memory>>,
    size: UVec3,
    format: Format,
    memory: Option<Memory>,
    gpu: Gpu,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Flat,
    Volume,
    SparseVolume,
}

impl Image {
    pub fn flat(gpu: &Gpu, name: &str, format: Format, size: UVec2) -> Result<Self> {
        Self::new(gpu, name, format, size.extend(1), Kind::Flat)
    }

    /// The kept one if it suits, and otherwise a new one in its place.
    pub fn fitted<'a>(
        kept: &'a mut Option<Self>,
        gpu: &Gpu,
        name: &str,
        format: Format,
        size: UVec2,
    ) -> Result<&'a Self> {
        let suitable = kept.take().filter(|image| (image.format(), image.size()) == (format, size.extend(1)));
        Ok(kept.insert(suitable.map_or_else(|| Self::flat(gpu, name, format, size), Ok)?))
    }

    pub fn volume(gpu: &Gpu, name: &str, format: Format, size: UVec3) -> Result<Self> {
        Self::new(gpu, name, format, size, Kind::Volume)
    }

    /// A 3D image with no memory yet.
    pub(super) fn sparse_volume(gpu: &Gpu, name: &str, format: Format, size: UVec3) -> Result<Self> {
        gpu.check_address_space(size.as_u64vec3().element_product() * format.texel_bytes())?;
        Self::new(gpu, name, format, size, Kind::SparseVolume)
    }

    /// Whether a submission, or anything else but this handle, holds it.
    pub fn is_shared(&self) -> bool {
        Arc::strong_count(&self.0) > 1
    }

    pub fn size(&self) -> UVec3 {
        self.0.size
    }

    pub fn format(&self) -> Format {
        self.0.format
    }

    pub fn bytes(&self) -> u64 {
        self.0.size.as_u64vec3().element_product() * self.0.format.texel_bytes()
    }

    fn new(gpu: &Gpu, name: &str, format: Format, size: UVec3, kind: Kind) -> Result<Self> {
        let limits = &gpu.adapter.limits;
        let (image_type, view_type, limit) = match kind {
            Kind::Flat => (vk::ImageType::TYPE_2D, vk::ImageViewType::TYPE_2D, limits.max_image_dimension2_d),
            _ => (vk::ImageType::TYPE_3D, vk::ImageViewType::TYPE_3D, limits.max_image_dimension3_d),
        };
        if size.min_element() == 0 || size.max_element() > limit {
            return Err(GpuError::Unsupported(format!(
                "{} takes images of 1 to {limit} texels a side, and the {name} image would be {size}",
                gpu.info().name
            )));
        }
        let flags = match kind {
            Kind::SparseVolume => vk::ImageCreateFlags::SPARSE_BINDING | vk::ImageCreateFlags::SPARSE_RESIDENCY,
            _ => vk::ImageCreateFlags::empty(),
        };
        let info = vk::ImageCreateInfo::default()
            .flags(flags)
            .image_type(image_type)
            .format(format.raw())
            .extent(extent(size))
            .mip_levels(1)
            .array_layers(1)
            .samples(vk::SampleCountFlags::TYPE_1)
            .usage(USAGE);
        // SAFETY: the size is within the limits, and only devices with sparse images are asked for one.
        let raw = unsafe { gpu.raw.create_image(&info, None) }?;
        let view = vk::ImageView::null();
        let (hazards, tiles) = Default::default();
        let mut image = RawImage { raw, view, hazards, tiles, size, format, memory: None, gpu: gpu.clone() };
        gpu.name(raw, name);
        gpu.count_creation();

        if kind != Kind::SparseVolume {
            // SAFETY: the image was just made.
            let requirements = unsafe { gpu.raw.get_image_memory_requirements(raw) };
            let memory = Memory::new(gpu, name, requirements, MemoryLocation::GpuOnly, Tiling::Optimal)?;
            let memory = image.memory.insert(memory);
            // SAFETY: the memory meets the image's requirements, and lives as long as it.
            unsafe { gpu.raw.bind_image_memory(raw, memory.block(), memory.allocation.offset()) }?;
        }
        let view = vk::ImageViewCreateInfo::default()
            .image(raw)
            .view_type(view_type)
            .format(format.raw())
            .subresource_range(WHOLE_RANGE);
        // SAFETY: the image is bound or sparse, and the view matches it.
        image.view = unsafe { gpu.raw.create_image_view(&view, None) }?;
        Ok(Self(Arc::new(image)))
    }
}

impl Drop for RawImage {
    fn drop(&mut self) {
        // SAFETY: a submission holds on to what it uses, so the GPU is done with the image.
        unsafe {
            self.gpu.raw.destroy_image_view(self.view, None);
            self.gpu.raw.destroy_image(self.raw, None);
        }
    }
}

pub(super) fn extent(size: UVec3) -> vk::Extent3D {
    vk::Extent3D { width: size.x, height: size.y, depth: size.z }
}
