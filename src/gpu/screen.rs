//! A window's screen: shows a picture, with egui's panels over it.

use std::sync::Arc;

use ash::vk;
use egui_ash_renderer::{Options, RenderMode, allocator::DefaultAllocator};
use glam::{IVec2, UVec2};
use winit::window::Window;

use super::adapter::Adapter;
use super::image::{WHOLE_LAYERS, WHOLE_RANGE};
use super::screen_picture::Uploader;
use super::surface::{Surface, driver_fault};
use super::swapchain::{Slot, Swapchain, SwapchainConfig};
use super::{Gpu, Image, Result, ScreenPicture};

/// A hidden window may never give up an image.
const ACQUIRE_NANOSECONDS: u64 = 200_000_000;

pub struct Screen {
    gpu: Gpu,
    surface: Surface,
    config: SwapchainConfig,
    swapchain: Option<Swapchain>,
    /// The window's size when the swapchain was made, unless that has gone out of date.
    fits: Option<UVec2>,
    painter: Option<egui_ash_renderer::Renderer<DefaultAllocator>>,
    command_pool: vk::CommandPool,
    commands: vk::CommandBuffer,
    acquired: vk::Semaphore,
    finished: vk::Fence,
    /// What the frame in flight reads and will free, if there is one.
    in_flight: Option<Option<Image>>,
    uploader: Uploader,
    spent_textures: Vec<egui::TextureId>,
}

pub struct Overlay {
    pub primitives: Vec<egui::ClippedPrimitive>,
    pub textures: egui::TexturesDelta,
    pub pixels_per_point: f32,
}

impl Screen {
    /// Opens the device with this index or name, or else the best one that can draw on the window.
    pub fn open(window: Arc<Window>, device: Option<&str>) -> Result<Self> {
        let (instance, surface) = Surface::open(window)?;
        let adapter =
            Adapter::choose(&instance, device, Some(&|device, family| surface.format_for(device, family).is_some()))?;
        let format =
            surface.format_for(adapter.raw, adapter.families.main.family).ok_or(vk::Result::ERROR_SURFACE_LOST_KHR)?;
        let mut screen = Self {
            gpu: Gpu::on(instance, adapter, true)?,
            config: SwapchainConfig { surface: surface.raw, format, render_pass: vk::RenderPass::null() },
            surface,
            swapchain: None,
            fits: None,
            painter: None,
            command_pool: vk::CommandPool::null(),
            commands: vk::CommandBuffer::null(),
            acquired: vk::Semaphore::null(),
            finished: vk::Fence::null(),
            in_flight: None,
            uploader: Uploader::default(),
            spent_textures: Vec::new(),
        };
        screen.make_objects()?;
        Ok(screen)
    }

    /// The screen's own, or the same device opened a second time if drawing could hold the screen up.
    pub fn gpu_for_drawing(&self) -> Result<Gpu> {
        match self.gpu.tuning.shares_queue_with_window() {
            true => Ok(self.gpu.clone()),
            false => Gpu::open(Some(&self.gpu.info().index.to_string())),
        }
    }

    fn make_objects(&mut self) -> Result<()> {
        use vk::{AccessFlags as Access, ImageLayout as Layout, PipelineStageFlags as Stage};
        let attachments = [vk::AttachmentDescription::default()
            .format(self.config.format.format)
            .samples(vk::SampleCountFlags::TYPE_1)
            .load_op(vk::AttachmentLoadOp::LOAD)
            .initial_layout(Layout::TRANSFER_DST_OPTIMAL)
            .final_layout(Layout::PRESENT_SRC_KHR)];
        let colour = [vk::AttachmentReference { attachment: 0, layout: Layout::COLOR_ATTACHMENT_OPTIMAL }];
        let subpasses = [vk::SubpassDescription::default().color_attachments(&colour)];
        let after_picture = [vk::SubpassDependency::default()
            .src_subpass(vk::SUBPASS_EXTERNAL)
            .src_stage_mask(Stage::TRANSFER)
            .src_access_mask(Access::TRANSFER_WRITE)
            .dst_stage_mask(Stage::COLOR_ATTACHMENT_OUTPUT)
            .dst_access_mask(Access::COLOR_ATTACHMENT_READ | Access::COLOR_ATTACHMENT_WRITE)];
        let pass = vk::RenderPassCreateInfo::default()
            .attachments(&attachments)
            .subpasses(&subpasses)
            .dependencies(&after_picture);
        let (gpu, flags) = (&self.gpu, vk::CommandPoolCreateFlags::RESET_COMMAND_BUFFER);
        let pool =
            vk::CommandPoolCreateInfo::default().flags(flags).queue_family_index(gpu.adapter.families.main.family);
        // SAFETY: plain objects of a live device, which `drop` destroys.
        unsafe {
            self.config.render_pass = gpu.raw.create_render_pass(&pass, None)?;
            self.command_pool = gpu.raw.create_command_pool(&pool, None)?;
            let one = vk::CommandBufferAllocateInfo::default().command_pool(self.command_pool).command_buffer_count(1);
            self.commands = gpu.raw.allocate_command_buffers(&one)?[0];
            self.acquired = gpu.raw.create_semaphore(&vk::SemaphoreCreateInfo::default(), None)?;
            self.finished = gpu.raw.create_fence(&vk::FenceCreateInfo::default(), None)?;
        }
        let (mode, device) = (RenderMode::RenderPass(self.config.render_pass), gpu.raw.clone());
        let painter = egui_ash_renderer::Renderer::with_default_allocator(
            &gpu.instance.raw,
            gpu.adapter.raw,
            device,
            mode,
            Options::default(),
        );
        self.painter = Some(painter.map_err(driver_fault)?);
        Ok(())
    }

    /// Stretches the picture over the middle of the window, to `shown` pixels. Returns whether the
    /// swapchain was out of date, in which case the window should be drawn again.
    pub fn present(&mut self, picture: Option<&ScreenPicture>, shown: UVec2, mut overlay: Overlay) -> Result<bool> {
        self.take_textures(&mut overlay.textures)?;
        let size = UVec2::from(<[u32; 2]>::from(self.surface.window.inner_size()));
        if self.fits != Some(size) {
            let capabilities = self.surface.capabilities(self.gpu.adapter.raw)?;
            self.swapchain = Swapchain::new(&self.gpu, self.config, &capabilities, size, self.swapchain.take())?;
            self.fits = self.swapchain.is_some().then_some(size);
        }
        let Some(chain) = &self.swapchain else { return Ok(false) };
        // SAFETY: the last frame has finished, so its wait has left the semaphore unsignalled.
        let acquired = unsafe {
            chain.loader.acquire_next_image(chain.raw, ACQUIRE_NANOSECONDS, self.acquired, vk::Fence::null())
        };
        let is_out_of_date = match acquired {
            Ok((index, is_unsuitable)) => self.draw(index, picture, shown, &overlay)? || is_unsuitable,
            Err(vk::Result::TIMEOUT | vk::Result::NOT_READY) => false,
            Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => true,
            Err(error) => return Err(error.into()),
        };
        self.fits.take_if(|_| is_out_of_date);
        self.gpu.instance.check_validation().map(|()| is_out_of_date)
    }

    /// Waits for the last frame, which may be using the textures that change.
    fn take_textures(&mut self, textures: &mut egui::TexturesDelta) -> Result<()> {
        let (changed, freed) = (std::mem::take(&mut textures.set), std::mem::take(&mut textures.free));
        if self.in_flight.is_some() {
            // SAFETY: the fence has been submitted, and is idle once the wait returns.
            unsafe {
                self.gpu.raw.wait_for_fences(&[self.finished], true, u64::MAX)?;
                self.gpu.raw.reset_fences(&[self.finished])?;
            }
            self.in_flight = None;
        }
        let Some(painter) = &mut self.painter else { return Ok(()) };
        for id in std::mem::replace(&mut self.spent_textures, Vec::from_iter(freed)) {
            painter.free_texture(id).map_err(driver_fault)?;
        }
        for (id, delta) in changed.iter().flat_map(|(id, deltas)| deltas.iter().map(move |delta| (*id, delta))) {
            painter.set_texture(*self.gpu.queue(), self.command_pool, id, delta).map_err(driver_fault)?;
        }
        Ok(())
    }

    /// Returns whether the swapchain is out of date.
    fn draw(&mut self, index: u32, picture: Option<&ScreenPicture>, shown: UVec2, overlay: &Overlay) -> Result<bool> {
        let (Some(chain), Some(painter)) = (&self.swapchain, &mut self.painter) else { return Ok(false) };
        let (device, commands, slot) = (&self.gpu.raw, self.commands, chain.slots[index as usize]);
        let pass = vk::RenderPassBeginInfo::default()
            .render_pass(self.config.render_pass)
            .framebuffer(slot.framebuffer)
            .render_area(chain.extent.into());
        let ([acquired, drawn], stages) = ([[self.acquired], [slot.drawn]], [vk::PipelineStageFlags::TRANSFER]);
        let (buffers, chains, indices) = ([commands], [chain.raw], [index]);
        let submission = vk::SubmitInfo::default()
            .wait_semaphores(&acquired)
            .wait_dst_stage_mask(&stages)
            .command_buffers(&buffers)
            .signal_semaphores(&drawn);
        let presentation =
            vk::PresentInfoKHR::default().wait_semaphores(&drawn).swapchains(&chains).image_indices(&indices);
        // SAFETY: the last frame has finished with the buffer, the fence and the uploader, the image has been
        // acquired, and `in_flight` holds the picture until this frame has finished too.
        let presented = unsafe {
            device.begin_command_buffer(commands, &vk::CommandBufferBeginInfo::default())?;
            let picture = picture.map(|it| self.uploader.image_of(&self.gpu, commands, it)).transpose()?;
            record_picture(device, commands, (slot, chain.extent), picture.as_ref(), shown);
            device.cmd_begin_render_pass(commands, &pass, vk::SubpassContents::INLINE);
            painter
                .cmd_draw(commands, chain.extent, overlay.pixels_per_point, &overlay.primitives)
                .map_err(driver_fault)?;
            device.cmd_end_render_pass(commands);
            device.end_command_buffer(commands)?;
            let queue = self.gpu.queue();
            device.queue_submit(*queue, &[submission], self.finished)?;
            self.in_flight = Some(picture);
            self.surface.window.pre_present_notify();
            chain.loader.queue_present(*queue, &presentation)
        };
        presented.or_else(|error| if error == vk::Result::ERROR_OUT_OF_DATE_KHR { Ok(true) } else { Err(error.into()) })
    }
}

/// # Safety
///
/// The buffer is recording, and the picture is written by earlier commands.
unsafe fn record_picture(
    device: &ash::Device,
    commands: vk::CommandBuffer,
    (slot, extent): (Slot, vk::Extent2D),
    picture: Option<&Image>,
    shown: UVec2,
) {
    use vk::{AccessFlags as Access, ImageLayout as Layout, PipelineStageFlags as Stage};
    let written = [vk::MemoryBarrier::default()
        .src_access_mask(Access::SHADER_WRITE | Access::TRANSFER_WRITE)
        .dst_access_mask(Access::TRANSFER_READ | Access::TRANSFER_WRITE)];
    let fresh = [vk::ImageMemoryBarrier::default()
        .image(slot.image)
        .subresource_range(WHOLE_RANGE)
        .new_layout(Layout::TRANSFER_DST_OPTIMAL)
        .dst_access_mask(Access::TRANSFER_WRITE)
        .src_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
        .dst_queue_family_index(vk::QUEUE_FAMILY_IGNORED)];
    let whole = UVec2::new(extent.width, extent.height);
    let (shown, target) = (shown.clamp(UVec2::ONE, whole), Layout::TRANSFER_DST_OPTIMAL);
    let corners = |low: IVec2, size: UVec2| {
        [low.extend(0), (low + size.as_ivec2()).extend(1)].map(|it| vk::Offset3D { x: it.x, y: it.y, z: it.z })
    };
    // SAFETY: the caller's promise, and both rectangles lie within their images.
    unsafe {
        let barrier = |images: &[_]| {
            let (before, flags) = (Stage::COMPUTE_SHADER | Stage::TRANSFER, vk::DependencyFlags::empty());
            device.cmd_pipeline_barrier(commands, before, Stage::TRANSFER, flags, &written, &[], images);
        };
        barrier(&fresh);
        if picture.is_none() || shown != whole {
            let black = vk::ClearColorValue { float32: [0.0, 0.0, 0.0, 1.0] };
            device.cmd_clear_color_image(commands, slot.image, target, &black, &[WHOLE_RANGE]);
            barrier(&[]);
        }
        if let Some(picture) = picture {
            let region = vk::ImageBlit::default()
                .src_subresource(WHOLE_LAYERS)
                .src_offsets(corners(IVec2::ZERO, picture.size().truncate()))
                .dst_subresource(WHOLE_LAYERS)
                .dst_offsets(corners(((whole - shown) / 2).as_ivec2(), shown));
            device.cmd_blit_image(
                commands,
                picture.0.raw,
                Layout::GENERAL,
                slot.image,
                target,
                &[region],
                vk::Filter::LINEAR,
            );
        }
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        let device = &self.gpu.raw;
        // SAFETY: after the wait nothing uses these, and null handles are ignored. A lost device counts as idle.
        unsafe {
            let _ = device.queue_wait_idle(*self.gpu.queue());
            (self.swapchain, self.painter) = (None, None);
            device.destroy_fence(self.finished, None);
            device.destroy_semaphore(self.acquired, None);
            device.destroy_command_pool(self.command_pool, None);
            device.destroy_render_pass(self.config.render_pass, None);
        }
    }
}
