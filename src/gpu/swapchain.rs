//! A surface's images, and what is needed to draw on each.

use ash::{khr, vk};
use glam::UVec2;

use super::image::WHOLE_RANGE;
use super::{Gpu, Result};

pub(super) struct Swapchain {
    gpu: Gpu,
    pub loader: khr::swapchain::Device,
    pub raw: vk::SwapchainKHR,
    pub extent: vk::Extent2D,
    pub slots: Vec<Slot>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Slot {
    pub image: vk::Image,
    view: vk::ImageView,
    pub framebuffer: vk::Framebuffer,
    /// One for each image, since nothing but getting that image again says that its presentation is over.
    pub drawn: vk::Semaphore,
}

/// What every swapchain of one surface is made from.
#[derive(Clone, Copy)]
pub(super) struct SwapchainConfig {
    pub surface: vk::SurfaceKHR,
    pub format: vk::SurfaceFormatKHR,
    pub render_pass: vk::RenderPass,
}

impl Swapchain {
    /// `None` while the surface has no area, as when its window is minimised.
    pub fn new(
        gpu: &Gpu,
        config: SwapchainConfig,
        capabilities: &vk::SurfaceCapabilitiesKHR,
        window: UVec2,
        old: Option<Self>,
    ) -> Result<Option<Self>> {
        let (least, most) = (capabilities.min_image_extent, capabilities.max_image_extent);
        let extent = match capabilities.current_extent.width {
            // The surface leaves its size to us.
            u32::MAX => vk::Extent2D {
                width: window.x.max(least.width).min(most.width),
                height: window.y.max(least.height).min(most.height),
            },
            _ => capabilities.current_extent,
        };
        if extent.width == 0 || extent.height == 0 {
            return Ok(None);
        }
        use vk::CompositeAlphaFlagsKHR as Alpha;
        let blends = [Alpha::OPAQUE, Alpha::INHERIT, Alpha::PRE_MULTIPLIED, Alpha::POST_MULTIPLIED];
        let most_images = if capabilities.max_image_count == 0 { u32::MAX } else { capabilities.max_image_count };
        let info = vk::SwapchainCreateInfoKHR::default()
            .surface(config.surface)
            .min_image_count((capabilities.min_image_count + 1).min(most_images))
            .image_format(config.format.format)
            .image_color_space(config.format.color_space)
            .image_extent(extent)
            .image_array_layers(1)
            .image_usage(vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::TRANSFER_DST)
            .pre_transform(capabilities.current_transform)
            .composite_alpha(
                blends.into_iter().find(|&it| capabilities.supported_composite_alpha.contains(it)).unwrap_or_default(),
            )
            .present_mode(vk::PresentModeKHR::FIFO)
            .clipped(true)
            .old_swapchain(old.as_ref().map_or(vk::SwapchainKHR::null(), |old| old.raw));
        let loader = khr::swapchain::Device::new(&gpu.instance.raw, &gpu.raw);
        // SAFETY: every field is one that the surface offers, and all surfaces have FIFO.
        let raw = unsafe { loader.create_swapchain(&info, None) }?;
        let mut chain = Self { gpu: gpu.clone(), loader, raw, extent, slots: Vec::new() };
        // SAFETY: the swapchain was just made.
        for image in unsafe { chain.loader.get_swapchain_images(raw) }? {
            chain.add_slot(image, config)?;
        }
        Ok(Some(chain))
    }

    fn add_slot(&mut self, image: vk::Image, config: SwapchainConfig) -> Result<()> {
        let (device, slot) = (&self.gpu.raw, self.slots.push_mut(Slot { image, ..Default::default() }));
        let view = vk::ImageViewCreateInfo::default()
            .image(image)
            .view_type(vk::ImageViewType::TYPE_2D)
            .format(config.format.format)
            .subresource_range(WHOLE_RANGE);
        // SAFETY: the view and the framebuffer match the image, and `drop` destroys all three objects.
        unsafe {
            slot.view = device.create_image_view(&view, None)?;
            let framebuffer = vk::FramebufferCreateInfo::default()
                .render_pass(config.render_pass)
                .attachments(std::slice::from_ref(&slot.view))
                .width(self.extent.width)
                .height(self.extent.height)
                .layers(1);
            slot.framebuffer = device.create_framebuffer(&framebuffer, None)?;
            slot.drawn = device.create_semaphore(&vk::SemaphoreCreateInfo::default(), None)?;
        }
        self.gpu.name(image, "window");
        Ok(())
    }
}

impl Drop for Swapchain {
    fn drop(&mut self) {
        let device = &self.gpu.raw;
        // SAFETY: after the wait nothing uses these, and null handles are ignored. A lost device counts as idle.
        unsafe {
            let _ = device.queue_wait_idle(*self.gpu.queue());
            for slot in &self.slots {
                device.destroy_framebuffer(slot.framebuffer, None);
                device.destroy_image_view(slot.view, None);
                device.destroy_semaphore(slot.drawn, None);
            }
            self.loader.destroy_swapchain(self.raw, None);
        }
    }
}
