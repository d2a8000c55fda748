//! Sums each window's samples, and makes the picture of them.

use glam::UVec2;

use super::Grade;
use super::bloom::Bloom;
use super::mosaic::Mosaic;
use super::picture::{PendingPicture, Pixels, Warp};
use super::psf::PsfLobes;
use crate::formats::Planes;
use crate::gpu::{Commands, Format, Gpu, GpuError, Image, Pass};
use crate::render::camera::{BoundView, Layout, Rays, Sample, View, Viewport, Window};
use crate::render::options::RenderOptions;
use crate::render::spectra::SpectrumTable;
use crate::render::stars::Stars;

/// Its images have the size of one window.
#[derive(Default)]
pub struct Film {
    linear: Option<Image>,
    /// The last is this frame's. The others may still be on a screen, or on their way there.
    displays: Vec<Image>,
    /// The distance to the first solid surface.
    depths: Option<Image>,
    bloom: Option<Bloom>,
    frame: Progress,
}

/// What has been done of the frame.
#[derive(Default)]
struct Progress {
    /// The whole picture, if it has more than one window.
    mosaic: Option<Mosaic>,
    grade: Option<Grade>,
    lobes: PsfLobes,
    has_depths: bool,
    has_gathered_bloom: bool,
    is_finished: bool,
    warp: Option<Warp>,
}

impl Progress {
    fn is_tone_mapped(&self) -> bool {
        self.mosaic.as_ref().is_none_or(Mosaic::has_display)
    }
}

impl Film {
    pub fn begin_frame(
        &mut self,
        gpu: &Gpu,
        layout: &Layout,
        options: &RenderOptions,
        planes: Planes,
    ) -> Result<(), GpuError> {
        self.frame = Progress { lobes: PsfLobes::new(layout), ..Default::default() };
        let (size, format) = (layout.window_size(), if options.is_deep { Format::Rgba16Ui } else { Format::Rgba8 });
        Image::fitted(&mut self.linear, gpu, "linear", Format::Rgba32F, size)?;
        self.displays.retain(|image| (image.format(), image.size()) == (format, size.extend(1)));
        let idle = self.displays.iter().position(|image| !image.is_shared()).map(|index| self.displays.remove(index));
        self.displays.push(idle.map_or_else(|| Image::flat(gpu, "display", format, size), Ok)?);
        let mosaic = (!layout.is_one_window()).then(|| Mosaic::new(layout.size, options.is_deep, planes));
        self.frame.mosaic = mosaic.transpose()?;
        Ok(())
    }

    /// Infinite until something is drawn in it.
    pub fn depths(&mut self, commands: &mut Commands) -> Result<&Image, GpuError> {
        let size = self.images().0.size().truncate();
        let depths = Image::fitted(&mut self.depths, commands.gpu(), "depths", Format::R32F, size)?;
        if !std::mem::replace(&mut self.frame.has_depths, true) {
            commands.fill(depths, f32::INFINITY)?;
        }
        Ok(depths)
    }

    /// Call once the stars have their colours.
    pub fn collect_bright_stars(
        &mut self,
        commands: &mut Commands,
        view: &View,
        stars: &Stars,
        grade: &Grade,
    ) -> Result<(), GpuError> {
        self.frame.lobes.collect(commands, view, stars, grade)
    }

    /// Adds one sample to its window.
    pub fn accumulate(
        &mut self,
        commands: &mut Commands,
        view: &BoundView,
        sample: &Sample,
        (spectra, grade): (&SpectrumTable, &Grade),
        rays: &Rays,
    ) -> Result<(), GpuError> {
        self.frame.grade = Some(grade.clone());
        Pass::new("resolve", "post/accumulate.comp")
            .with(view)
            .with(grade)
            .with(rays)
            .define("SPECTRAL", spectra.has_dust)
            .define("SEVERAL_SAMPLES", sample.count > 1)
            .write("linear", self.images().0)
            .constants(&[sample.index, sample.count])
            .dispatch_over(commands, view.viewport.window.size())
    }

    /// Call after a window's last sample.
    pub fn finish_window(
        &mut self,
        commands: &mut Commands,
        layout: &Layout,
        window: &Window,
        viewport: Viewport,
    ) -> Result<(), GpuError> {
        let (linear, frame) = (self.images().0.clone(), &mut self.frame);
        if frame.is_tone_mapped() && frame.grade.as_ref().is_some_and(|grade| grade.bloom > 0.0) {
            let bloom = Bloom::fitted(&mut self.bloom, commands.gpu(), layout)?;
            if !std::mem::replace(&mut frame.has_gathered_bloom, true) {
                bloom.clear(commands)?;
            }
            bloom.gather(commands, viewport, &linear)?;
        }
        let Some(mosaic) = &mut frame.mosaic else { return Ok(()) };
        let depths = self.depths.as_ref().filter(|_| std::mem::take(&mut frame.has_depths));
        mosaic.store_light(commands, window, &linear, depths)
    }

    /// Call after an eye's last window.
    pub fn tone_map(
        &mut self,
        commands: &mut Commands,
        layout: &Layout,
        windows: &[(Window, Viewport)],
    ) -> Result<(), GpuError> {
        let (linear, display) = self.images();
        let (linear, display, frame) = (linear.clone(), display.clone(), &mut self.frame);
        let lobes = std::mem::replace(&mut frame.lobes, PsfLobes::new(layout));
        let bloom = self.bloom.as_ref().filter(|_| std::mem::take(&mut frame.has_gathered_bloom));
        bloom.iter().try_for_each(|bloom| bloom.spread(commands))?;
        let Some(grade) = frame.grade.as_ref().filter(|_| frame.is_tone_mapped()) else { return Ok(()) };
        let pass = Pass::new("develop", "post/tone_map.comp")
            .with(grade)
            .define("DEEP", display.format() == Format::Rgba16Ui)
            .define("BLOOM", false)
            .with_any(bloom)
            .define("PSF", grade.has_stars)
            .with(lobes.upload(commands)?)
            .read("linear", &linear)
            .write("display", &display);
        for (window, viewport) in windows {
            frame.mosaic.iter_mut().try_for_each(|mosaic| mosaic.restore_light(commands, window, &linear))?;
            let tile_lists = grade
                .has_stars
                .then(|| commands.upload("lists of lobes", &lobes.tile_lists(viewport).0))
                .transpose()?;
            pass.clone()
                .with(viewport.upload(commands)?)
                .read_any("tile_lists", tile_lists.as_ref())
                .dispatch_over(commands, window.rect.size())?;
            frame.mosaic.iter_mut().try_for_each(|mosaic| mosaic.store_display(commands, window, &display))?;
        }
        Ok(())
    }

    pub fn end_frame(&mut self, options: &RenderOptions) {
        (self.frame.is_finished, self.frame.warp) =
            (true, options.warp.clone().map(|mesh| (mesh, options.size.into())));
    }

    /// Starts copying the last frame to the host, unless it was never finished.
    pub fn download(&self, commands: &mut Commands) -> Result<Option<PendingPicture>, GpuError> {
        let Progress { mosaic, grade: Some(grade), has_depths, is_finished: true, warp, .. } = &self.frame else {
            return Ok(None);
        };
        let (linear, display) = self.images();
        let size = linear.size().truncate();
        let pixels = match mosaic {
            Some(mosaic) => Pixels::OnHost(mosaic.canvas.clone()),
            None => Pixels::InFlight {
                size,
                linear: commands.download_rect(linear, UVec2::ZERO, size)?,
                display: commands.download_rect(display, UVec2::ZERO, size)?,
                is_deep: display.format() == Format::Rgba16Ui,
                depths: self
                    .depths
                    .as_ref()
                    .filter(|_| *has_depths)
                    .map(|it| commands.download_rect(it, UVec2::ZERO, size))
                    .transpose()?,
            },
        };
        Ok(Some(PendingPicture { pixels, filters: grade.filters.clone(), warp: warp.clone() }))
    }

    /// The finished picture, if it is whole on the device and a window can show it as it is.
    #[cfg(feature = "viewer")]
    pub fn display(&self) -> Option<&Image> {
        let is_whole = self.frame.is_finished && self.frame.mosaic.is_none() && self.frame.warp.is_none();
        self.displays.last().filter(|image| is_whole && image.format() == Format::Rgba8)
    }

    /// The linear image and the display's.
    fn images(&self) -> (&Image, &Image) {
        self.linear.as_ref().zip(self.displays.last()).expect("a frame has been begun")
    }
}
