//! The logical device, its queues and its memory.

use std::ffi::CString;
use std::mem::ManuallyDrop;
use std::ops::Deref;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ash::{ext, khr, vk};
use gpu_allocator::vulkan::{Allocation, AllocationCreateDesc, AllocationScheme, Allocator, AllocatorCreateDesc};
use gpu_allocator::{AllocationSizes, MemoryLocation};

use super::adapter::{Adapter, DeviceInfo};
use super::families::QueuePlace;
use super::instance::Instance;
use super::tuning::Tuning;
use super::{GpuError, Result};

/// Small blocks let released tiles give memory back; later ones grow, since drivers cap their number.
const FIRST_BLOCK_BYTES: u64 = 16 << 20;
const LARGEST_BLOCK_BYTES: u64 = 128 << 20;

/// A shared handle to a device. Every object made from it holds one, so the device goes last.
#[derive(Clone)]
pub struct Gpu(Arc<Device>);

pub struct Device {
    pub(super) raw: ash::Device,
    pub(super) adapter: Adapter,
    pub(super) tuning: Tuning,
    pub(super) labels: Option<ext::debug_utils::Device>,
    /// Trilinear and clamped: the only sampler that any pass needs.
    pub(super) sampler: vk::Sampler,
    queue: Mutex<vk::Queue>,
    /// If sparse binds have one to themselves.
    sparse_queue: Option<Mutex<vk::Queue>>,
    creation_count: AtomicU64,
    allocator: ManuallyDrop<Mutex<Allocator>>,
    pub(super) instance: Arc<Instance>,
}

impl Deref for Gpu {
    type Target = Device;

    fn deref(&self) -> &Device {
        &self.0
    }
}

impl Gpu {
    /// Opens the device with this index or name, or else the best one.
    pub fn open(wanted: Option<&str>) -> Result<Self> {
        let instance = Instance::new(&[])?;
        let adapter = Adapter::choose(&instance, wanted, None)?;
        Self::on(instance, adapter, false)
    }

    pub(super) fn on(instance: Arc<Instance>, adapter: Adapter, presents: bool) -> Result<Self> {
        let tuning = Tuning::new(&adapter.info, adapter.vulkan_minor, std::env::var("BARNARD_TUNE").ok().as_deref())?;
        let (families, priorities) = (adapter.families, [1.0; 2]);
        let queues: Vec<_> = (families.queue_counts().into_iter())
            .map(|(family, count)| {
                vk::DeviceQueueCreateInfo::default().queue_family_index(family).queue_priorities(&priorities[..count])
            })
            .collect();
        let features = vk::PhysicalDeviceFeatures::default()
            .sparse_binding(adapter.info.sparse_images)
            .sparse_residency_image3_d(adapter.info.sparse_images);
        // The specification requires the portability subset to be enabled wherever it is offered.
        let extensions: Vec<_> = std::iter::once(khr::portability_subset::NAME)
            .chain(presents.then_some(khr::swapchain::NAME))
            .filter(|name| adapter.has_extension(name))
            .map(|name| name.as_ptr())
            .collect();
        let info = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues)
            .enabled_features(&features)
            .enabled_extension_names(&extensions);
        // SAFETY: the family, the features and the extensions are ones that the adapter reported.
        let raw = unsafe { instance.raw.create_device(adapter.raw, &info, None) }?;
        // SAFETY: the device was made with these queues.
        let queue_at = |place: QueuePlace| Mutex::new(unsafe { raw.get_device_queue(place.family, place.index) });
        let (queue, sparse_queue) =
            (queue_at(families.main), families.sparse.filter(|it| *it != families.main).map(queue_at));

        let allocator = Allocator::new(&AllocatorCreateDesc {
            instance: instance.raw.clone(),
            device: raw.clone(),
            physical_device: adapter.raw,
            debug_settings: Default::default(),
            buffer_device_address: false,
            allocation_sizes: AllocationSizes::new(FIRST_BLOCK_BYTES, FIRST_BLOCK_BYTES)
                .with_max_device_memblock_size(LARGEST_BLOCK_BYTES)
                .with_max_host_memblock_size(LARGEST_BLOCK_BYTES),
        })
        // SAFETY: nothing has been made from the device yet.
        .inspect_err(|_| unsafe { raw.destroy_device(None) })?;

        let mut device = Device {
            labels: instance.has_debug_utils.then(|| ext::debug_utils::Device::new(&instance.raw, &raw)),
            raw,
            adapter,
            sampler: vk::Sampler::null(),
            tuning,
            queue,
            sparse_queue,
            creation_count: AtomicU64::new(0),
            allocator: ManuallyDrop::new(Mutex::new(allocator)),
            instance,
        };
        let sampler = vk::SamplerCreateInfo::default()
            .mag_filter(vk::Filter::LINEAR)
            .min_filter(vk::Filter::LINEAR)
            .address_mode_u(vk::SamplerAddressMode::CLAMP_TO_EDGE)
            .address_mode_v(vk::SamplerAddressMode::CLAMP_TO_EDGE)
            .address_mode_w(vk::SamplerAddressMode::CLAMP_TO_EDGE);
        // SAFETY: this sampler needs no optional feature.
        device.sampler = unsafe { device.raw.create_sampler(&sampler, None) }?;
        Ok(Self(Arc::new(device)))
    }
}

impl Device {
    pub fn info(&self) -> &DeviceInfo {
        &self.adapter.info
    }

    /// Whether the viewer's window is on this device too, and can show its images as they are.
    #[cfg(feature = "viewer")]
    pub fn is_shared_with_window(&self) -> bool {
        self.tuning.shares_queue_with_window()
    }

    /// The most loop turns that one thread may take in one dispatch.
    pub fn max_loop_turns(&self) -> u32 {
        self.tuning.max_loop_turns()
    }

    /// How many buffers, images and pipelines have been made. A steady frame adds none.
    pub fn creation_count(&self) -> u64 {
        self.creation_count.load(Ordering::Relaxed)
    }

    pub(super) fn count_creation(&self) {
        self.creation_count.fetch_add(1, Ordering::Relaxed);
    }

    /// Vulkan leaves it to us to keep two threads off one queue.
    pub(super) fn queue(&self) -> MutexGuard<'_, vk::Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn sparse_queue(&self) -> MutexGuard<'_, vk::Queue> {
        self.sparse_queue.as_ref().unwrap_or(&self.queue).lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Names an object for RenderDoc, Nsight and the validation layer.
    pub(super) fn name(&self, handle: impl vk::Handle, name: &str) {
        if let (Some(labels), Ok(name)) = (&self.labels, CString::new(name)) {
            let info = vk::DebugUtilsObjectNameInfoEXT::default().object_handle(handle).object_name(&name);
            // SAFETY: the handle is this device's. A name is only an aid, so a failure is ignored.
            let _ = unsafe { labels.set_debug_utils_object_name(&info) };
        }
    }

    /// A software driver's memory is the process's own. Mesa 25's reports success when it gets
    /// none, and crashes later, so this asks first.
    pub(super) fn check_address_space(&self, bytes: u64) -> Result<()> {
        let mut probe = Vec::<u8>::new();
        if self.info().kind == "software" && probe.try_reserve_exact(bytes as usize).is_err() {
            return Err(GpuError::OutOfMemory);
        }
        std::hint::black_box(probe);
        Ok(())
    }

    fn allocator(&self) -> MutexGuard<'_, Allocator> {
        self.allocator.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        // SAFETY: every child object and every submission held a `Gpu`, so all of them are gone.
        unsafe {
            self.raw.destroy_sampler(self.sampler, None);
            ManuallyDrop::drop(&mut self.allocator);
            self.raw.destroy_device(None);
        }
    }
}

/// A piece of device memory that frees itself.
pub(super) struct Memory {
    gpu: Gpu,
    pub allocation: Allocation,
}

pub(super) enum Tiling {
    Linear,
    Optimal,
}

impl Memory {
    pub fn new(
        gpu: &Gpu,
        name: &str,
        requirements: vk::MemoryRequirements,
        location: MemoryLocation,
        tiling: Tiling,
    ) -> Result<Self> {
        gpu.check_address_space(requirements.size.max(LARGEST_BLOCK_BYTES))?;
        let allocation = gpu.allocator().allocate(&AllocationCreateDesc {
            name,
            requirements,
            location,
            linear: matches!(tiling, Tiling::Linear),
            allocation_scheme: AllocationScheme::GpuAllocatorManaged,
        })?;
        Ok(Self { gpu: gpu.clone(), allocation })
    }

    pub fn block(&self) -> vk::DeviceMemory {
        // SAFETY: callers only bind this allocation's own range of the block, and never free it.
        unsafe { self.allocation.memory() }
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        // This fails only for memory of another allocator.
        let _ = self.gpu.allocator().free(std::mem::take(&mut self.allocation));
    }
}
