//! A window's surface, which exists before any device is chosen for it.

use std::ffi::CStr;
use std::sync::Arc;

use ash::{khr, vk};
use winit::raw_window_handle::{HasDisplayHandle, HasWindowHandle};
use winit::window::Window;

use super::instance::Instance;
use super::{GpuError, Result};

/// The picture is in sRGB already, so the window's format must not encode it again.
const PLAIN_FORMATS: [vk::Format; 4] = [
    vk::Format::B8G8R8A8_UNORM,
    vk::Format::R8G8B8A8_UNORM,
    vk::Format::A2B10G10R10_UNORM_PACK32,
    vk::Format::A2R10G10B10_UNORM_PACK32,
];

pub(super) fn driver_fault(error: impl std::fmt::Display) -> GpuError {
    GpuError::Driver(error.to_string())
}

pub(super) struct Surface {
    pub raw: vk::SurfaceKHR,
    loader: khr::surface::Instance,
    _instance: Arc<Instance>,
    pub window: Arc<Window>,
}

impl Surface {
    pub fn open(window: Arc<Window>) -> Result<(Arc<Instance>, Self)> {
        let display = window.display_handle().map_err(driver_fault)?.as_raw();
        let handle = window.window_handle().map_err(driver_fault)?.as_raw();
        let names = ash_window::enumerate_required_extensions(display)?.iter();
        // SAFETY: the names are static C strings.
        let instance = Instance::new(&names.map(|&name| unsafe { CStr::from_ptr(name) }).collect::<Vec<_>>())?;
        // SAFETY: the surface holds on to the window and the instance for as long as it lives.
        let raw = unsafe { ash_window::create_surface(&instance.entry, &instance.raw, display, handle, None) }?;
        let loader = khr::surface::Instance::new(&instance.entry, &instance.raw);
        Ok((instance.clone(), Self { raw, loader, _instance: instance, window }))
    }

    /// The format that a queue family of a device would present in, if it can present at all.
    pub fn format_for(&self, device: vk::PhysicalDevice, family: u32) -> Option<vk::SurfaceFormatKHR> {
        // SAFETY: a query of this instance's device and surface.
        let can_present = unsafe { self.loader.get_physical_device_surface_support(device, family, self.raw) }.ok()?
            && self.capabilities(device).ok()?.supported_usage_flags.contains(vk::ImageUsageFlags::TRANSFER_DST);
        // SAFETY: the device supports the surface.
        let formats =
            can_present.then(|| unsafe { self.loader.get_physical_device_surface_formats(device, self.raw) })?.ok()?;
        let plain =
            PLAIN_FORMATS.map(|format| vk::SurfaceFormatKHR { format, color_space: vk::ColorSpaceKHR::SRGB_NONLINEAR });
        plain.into_iter().find(|format| formats.contains(format))
    }

    pub fn capabilities(&self, device: vk::PhysicalDevice) -> Result<vk::SurfaceCapabilitiesKHR> {
        // SAFETY: a query of a device that supports the surface.
        Ok(unsafe { self.loader.get_physical_device_surface_capabilities(device, self.raw) }?)
    }
}

impl Drop for Surface {
    fn drop(&mut self) {
        // SAFETY: `Screen` drops its swapchain first.
        unsafe { self.loader.destroy_surface(self.raw, None) }
    }
}
