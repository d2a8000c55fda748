//! Finding the physical devices, and choosing one.

use std::ffi::CStr;

use ash::vk;

use super::families::Families;
use super::image::{Format, USAGE};
use super::instance::Instance;
use super::{GpuError, Result};

/// What a Vulkan device is and what it supports.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DeviceInfo {
    /// Its place in the list, as `--device` takes it.
    pub index: usize,
    /// The name that its driver gives it.
    pub name: String,
    /// `discrete`, `integrated`, `virtual`, `software` or `other`.
    pub kind: &'static str,
    /// The Vulkan version, such as `1.3.230`.
    pub vulkan: String,
    /// The size of its largest local heap.
    pub memory_bytes: u64,
    /// Whether it can keep bricks in sparse 3D images.
    pub sparse_images: bool,
    /// Whether it can time passes.
    pub timestamps: bool,
    /// What it lacks, if barnard cannot run on it.
    pub lacks: Option<&'static str>,
}

pub(super) struct Adapter {
    pub raw: vk::PhysicalDevice,
    pub info: DeviceInfo,
    pub limits: vk::PhysicalDeviceLimits,
    pub families: Families,
    pub vulkan_minor: u32,
    /// Changes whenever the driver's compiled pipelines would.
    pub pipeline_cache_uuid: [u8; vk::UUID_SIZE],
    extensions: Vec<vk::ExtensionProperties>,
}

/// Whether a queue family of a device can draw on a window's surface.
pub(super) type CanPresent<'a> = &'a dyn Fn(vk::PhysicalDevice, u32) -> bool;

/// Those that a device need not be able to filter, and the grid does.
const BRICK_FORMATS: [Format; 2] = [Format::R32F, Format::Rgba32F];

/// In order of preference.
const KINDS: [(vk::PhysicalDeviceType, &str); 4] = [
    (vk::PhysicalDeviceType::DISCRETE_GPU, "discrete"),
    (vk::PhysicalDeviceType::INTEGRATED_GPU, "integrated"),
    (vk::PhysicalDeviceType::VIRTUAL_GPU, "virtual"),
    (vk::PhysicalDeviceType::CPU, "software"),
];

/// Lists the machine's Vulkan devices. Having none is an error.
pub fn list_devices() -> Result<Vec<DeviceInfo>> {
    Ok(Adapter::all(&*Instance::new(&[])?, None)?.into_iter().map(|adapter| adapter.info).collect())
}

impl Adapter {
    /// The device with this index or with this in its name, or else the best one that can do the job.
    pub fn choose(instance: &Instance, wanted: Option<&str>, window: Option<CanPresent>) -> Result<Self> {
        let mut adapters = Self::all(instance, window)?;
        let available: Vec<_> = adapters.iter().map(|it| format!("{}: {}", it.info.index, it.info.name)).collect();
        if let Some(wanted) = wanted {
            adapters.retain(|adapter| match wanted.parse::<usize>() {
                Ok(index) if index < available.len() => index == adapter.info.index,
                // A larger number is a model's, as in `--device 4090`.
                Ok(index) if index < 100 => false,
                _ => adapter.info.name.to_lowercase().contains(&wanted.to_lowercase()),
            });
        }
        let rank = |info: &DeviceInfo| KINDS.iter().position(|(_, kind)| *kind == info.kind).unwrap_or(KINDS.len());
        let best = adapters.into_iter().min_by_key(|adapter| (adapter.info.lacks.is_some(), rank(&adapter.info)));
        let best = best.ok_or_else(|| GpuError::UnknownDevice {
            wanted: wanted.unwrap_or_default().into(),
            available: available.join(", "),
        })?;
        match best.info.lacks {
            Some(need) => Err(GpuError::Unsupported(format!(
                "{} lacks {need}\n  = help: update its driver, or choose another with `--device`",
                best.info.name
            ))),
            None => Ok(best),
        }
    }

    pub fn has_extension(&self, name: &CStr) -> bool {
        is_listed(name, &self.extensions)
    }

    fn all(instance: &Instance, window: Option<CanPresent>) -> Result<Vec<Self>> {
        // SAFETY: the instance is alive.
        let devices = unsafe { instance.raw.enumerate_physical_devices() }
            .map_err(|error| GpuError::NoDevice(format!("{error:?}")))?;
        if devices.is_empty() {
            return Err(GpuError::NoDevice("no driver offers one".into()));
        }
        devices.into_iter().enumerate().map(|(index, raw)| Self::describe(&instance.raw, index, raw, window)).collect()
    }

    fn describe(
        instance: &ash::Instance,
        index: usize,
        raw: vk::PhysicalDevice,
        window: Option<CanPresent>,
    ) -> Result<Self> {
        // SAFETY: queries of a device that this instance listed.
        let (properties, features, memory, families, texels, extensions) = unsafe {
            (
                instance.get_physical_device_properties(raw),
                instance.get_physical_device_features(raw),
                instance.get_physical_device_memory_properties(raw),
                instance.get_physical_device_queue_family_properties(raw),
                BRICK_FORMATS.map(|format| instance.get_physical_device_format_properties(raw, format.raw())),
                instance.enumerate_device_extension_properties(raw)?,
            )
        };
        let suits = |family, flags: vk::QueueFlags| {
            let can_draw =
                flags.contains(vk::QueueFlags::GRAPHICS) && is_listed(ash::khr::swapchain::NAME, &extensions);
            window.is_none_or(|can_present| can_draw && can_present(raw, family))
        };
        let chosen = Families::choose(&families, suits);
        let version = properties.api_version;
        let needs = [
            (version >= vk::API_VERSION_1_1, "Vulkan 1.1"),
            (Families::choose(&families, |_, _| true).is_some(), "a compute queue"),
            (chosen.is_some(), "a way to draw on this display"),
            (properties.limits.max_compute_work_group_invocations >= 256, "workgroups of 256 threads"),
            (properties.limits.max_per_stage_descriptor_storage_buffers >= 16, "16 storage buffers a shader"),
            (
                texels
                    .iter()
                    .all(|it| it.optimal_tiling_features.contains(vk::FormatFeatureFlags::SAMPLED_IMAGE_FILTER_LINEAR)),
                "linear filtering of 32-bit float images",
            ),
        ];
        let families = chosen.unwrap_or_default();
        let local_heaps =
            memory.memory_heaps_as_slice().iter().filter(|heap| heap.flags.contains(vk::MemoryHeapFlags::DEVICE_LOCAL));

        let info = DeviceInfo {
            index,
            name: properties.device_name_as_c_str().unwrap_or_default().to_string_lossy().into_owned(),
            kind: KINDS.iter().find(|(raw, _)| *raw == properties.device_type).map_or("other", |(_, kind)| kind),
            vulkan: format!(
                "{}.{}.{}",
                vk::api_version_major(version),
                vk::api_version_minor(version),
                vk::api_version_patch(version)
            ),
            memory_bytes: local_heaps.map(|heap| heap.size).max().unwrap_or(0),
            sparse_images: features.sparse_binding == vk::TRUE
                && features.sparse_residency_image3_d == vk::TRUE
                && families.sparse.is_some()
                && BRICK_FORMATS.iter().all(|format| sparse_tile(instance, raw, *format).is_some()),
            timestamps: families.timestamp_bits > 0,
            lacks: needs.iter().find(|(has, _)| !has).map(|(_, need)| *need),
        };
        Ok(Self {
            raw,
            limits: properties.limits,
            families: Families { sparse: families.sparse.filter(|_| info.sparse_images), ..families },
            info,
            vulkan_minor: vk::api_version_minor(version),
            pipeline_cache_uuid: properties.pipeline_cache_uuid,
            extensions,
        })
    }
}

pub(super) fn is_listed(name: &CStr, extensions: &[vk::ExtensionProperties]) -> bool {
    extensions.iter().any(|found| found.extension_name_as_c_str() == Ok(name))
}

/// The tile of a sparse 3D image of this format, if the device has such images.
pub(super) fn sparse_tile(
    instance: &ash::Instance,
    device: vk::PhysicalDevice,
    format: Format,
) -> Option<vk::Extent3D> {
    // SAFETY: a query of a device that this instance listed.
    let properties = unsafe {
        instance.get_physical_device_sparse_image_format_properties(
            device,
            format.raw(),
            vk::ImageType::TYPE_3D,
            vk::SampleCountFlags::TYPE_1,
            USAGE,
            vk::ImageTiling::OPTIMAL,
        )
    };
    let colour = properties.iter().find(|found| found.aspect_mask.contains(vk::ImageAspectFlags::COLOR))?;
    let is_standard = !colour.flags.contains(vk::SparseImageFormatFlags::NONSTANDARD_BLOCK_SIZE);
    is_standard.then_some(colour.image_granularity)
}
