//! What becomes of the light: samples are summed, windows are put together, and the whole is developed for a screen.

use std::sync::Arc;

use glam::{DAffine3, DVec3, UVec2, Vec3};

use super::frame::{Common, Frame, lens_variant};
use super::glow::{Glow, groups_over};
use super::lens::Lens;
use super::shared::Development;
use super::shot::{Shot, Window};
use super::stars::StarBuffers;
use super::targets::LightImages;
use super::wings::Wings;
use super::{Recorder, RenderOptions};
use crate::formats::{Canvas, Display, Picture};
use crate::gpu::{Buffer, Commands, Format, Gpu, GpuError, Image, Variant};
use crate::scene::Tone;
use crate::shape::rows;

const GLOW_AROUND_STARS: f64 = 0.08;

/// Its images have the size of one window.
pub struct Film {
    pub light: LightImages,
    linear: Image,
    display: Image,
    /// The distance to the first solid surface, once a frame has needed it.
    depths: Option<Image>,
    glow: Option<Glow>,
    /// The whole picture, if it has more than one window.
    canvas: Option<Canvas>,
    grade: Option<Grade>,
    wings: Wings,
    has_gathered: bool,
}

/// How the light is to be developed.
struct Grade {
    uniforms: Buffer,
    variant: Variant,
    exposure: DVec3,
    glow: f64,
    filters: [Arc<str>; 3],
}

impl Film {
    /// Keeps the last frame's images where it can.
    pub fn load(kept: Option<Self>, gpu: &Gpu, shot: &Shot, options: &RenderOptions) -> Result<Self, GpuError> {
        let size = shot.window_size();
        let (light, linear, glow) = match kept.filter(|kept| kept.linear.size().truncate() == size) {
            Some(kept) => (kept.light, kept.linear, kept.glow),
            None => (LightImages::new(gpu, size, false)?, Image::flat(gpu, "linear", Format::Rgba32F, size)?, None),
        };
        // Always new, since a window may still be showing the last one.
        let display =
            Image::flat(gpu, "display", if options.is_deep { Format::Rgba16Ui } else { Format::Rgba8 }, size)?;
        let canvas = (!shot.is_one_window()).then(|| Canvas::new(shot.size, options.is_deep));
        let canvas = canvas.transpose().map_err(|_| GpuError::OutOfMemory)?;
        Ok(Self {
            light,
            linear,
            display,
            depths: None,
            glow,
            canvas,
            grade: None,
            wings: Wings::new(shot),
            has_gathered: false,
        })
    }

    /// Infinite until something is drawn in it.
    pub fn depths(&mut self, commands: &mut Commands) -> Result<&Image, GpuError> {
        let image = match self.depths.take() {
            Some(image) => image,
            None => Image::flat(commands.gpu(), "depths", Format::R32F, self.linear.size().truncate())
                .and_then(|image| commands.fill(&image, f32::INFINITY).map(|()| image))?,
        };
        Ok(self.depths.insert(image))
    }

    /// Adds the sample that lies in `self.light`.
    pub fn expose(
        &mut self,
        recorder: &mut Recorder,
        frame: &Frame,
        common: &Common,
        stars: Option<&StarBuffers>,
    ) -> Result<(), GpuError> {
        let grade = self.grade.insert(Grade::new(&mut recorder.commands, frame)?);
        if let Some(stars) = stars {
            self.wings.collect(&mut recorder.commands, frame, stars, (grade.exposure, grade.glow))?;
        }
        let variant = (frame.spectral_variant.clone())
            .define("SHOW", frame.options.show as u32)
            .define("SEVERAL_SAMPLES", frame.sample.count > 1);
        (recorder.commands.compute("resolve", &recorder.pipelines.get("resolve.comp", &variant)?))
            .with(|pass| common.offer(self.light.offer(pass)))
            .read("development", &grade.uniforms)
            .write("linear", &self.linear)
            .constants(&[frame.sample.index, frame.sample.count])
            .dispatch(groups_over(self.linear.size().truncate()))
    }

    /// Call after a window's last sample.
    pub fn wind_on(
        &mut self,
        recorder: &mut Recorder,
        shot: &Shot,
        window: &Window,
        lens: &Lens,
    ) -> Result<(), GpuError> {
        if self.grade.as_ref().is_some_and(|grade| grade.glow > 0.0) {
            let glow = Glow::fitted(self.glow.take(), recorder.commands.gpu(), shot)?;
            if !std::mem::replace(&mut self.has_gathered, true) {
                recorder.commands.clear(glow.finest())?;
            }
            let view = recorder.commands.upload("view", &[lens.encode(window.rect)])?;
            self.glow.insert(glow).gather(recorder, (lens, window.rect, &view), &self.linear)?;
        }
        if let Some(canvas) = &mut self.canvas {
            let (corner, size) = (window.panel_corner + window.rect.low, window.rect.size());
            canvas.put_linear(corner, size, &recorder.commands.read_corner(&self.linear, size)?);
            if let Some(depths) = self.depths.take() {
                canvas.put_depths(corner, size, &recorder.commands.read_corner(&depths, size)?);
            }
        }
        Ok(())
    }

    /// Call after an eye's last window.
    pub fn develop(
        &mut self,
        recorder: &mut Recorder,
        shot: &Shot,
        windows: &[(Window, Lens)],
    ) -> Result<(), GpuError> {
        let wings = std::mem::replace(&mut self.wings, Wings::new(shot));
        let glow = self.glow.as_ref().filter(|_| std::mem::take(&mut self.has_gathered));
        glow.map_or(Ok(()), |glow| glow.spread(recorder))?;
        let Some(grade) = &self.grade else { return Ok(()) };
        let (commands, has_wings) = (&mut recorder.commands, !wings.listed.is_empty());
        let listed = has_wings.then(|| commands.upload("wings", &wings.listed)).transpose()?;
        for (window, lens) in windows {
            let (corner, size) = (window.panel_corner + window.rect.low, window.rect.size());
            if let Some(canvas) = &self.canvas {
                commands.write_rect(&self.linear, UVec2::ZERO, size, &canvas.linear_in(corner, size))?;
            }
            let variant = lens_variant(lens).and(&grade.variant).define("WINGS", has_wings).define("GLOW", false);
            let variant = glow.iter().fold(variant, |variant, glow| glow.specialise(variant));
            let view = commands.upload("view", &[lens.encode(window.rect)])?;
            let bins =
                has_wings.then(|| commands.upload("lists of wings", &wings.bins(lens, window.rect))).transpose()?;
            (commands.compute("develop", &recorder.pipelines.get("develop.comp", &variant)?))
                .read("view", &view)
                .read("development", &grade.uniforms)
                .read("linear", &self.linear)
                .read_if_any("glow", glow.map(Glow::finest))
                .read_if_any("wing_colours", wings.colours.as_ref())
                .read_if_any("wings", listed.as_ref())
                .read_if_any("bins", bins.as_ref())
                .write("display", &self.display)
                .dispatch(groups_over(size))?;
            if let Some(canvas) = &mut self.canvas {
                canvas.put_display(corner, size, &read_display(commands, &self.display, size)?);
            }
        }
        Ok(())
    }

    pub fn picture(&self, gpu: &Gpu) -> Result<Picture, GpuError> {
        let filters = self.grade.as_ref().map(|grade| grade.filters.clone()).unwrap_or_default();
        if let Some(canvas) = &self.canvas {
            return Ok(Picture::new(canvas.clone(), filters));
        }
        let (mut commands, size) = (Commands::new(gpu)?, self.linear.size().truncate());
        let (linear, display) =
            (commands.read_corner(&self.linear, size)?, read_display(&mut commands, &self.display, size)?);
        let depths = self.depths.as_ref().map_or(Ok(Vec::new()), |depths| commands.read_corner(depths, size))?;
        Ok(Picture::new(Canvas { depths: depths.into(), ..Canvas::of(size, linear, display) }, filters))
    }

    /// The developed picture, if it is whole on the device.
    pub fn display(&self) -> Option<&Image> {
        self.canvas.is_none().then_some(&self.display)
    }
}

fn read_display(commands: &mut Commands, display: &Image, size: UVec2) -> Result<Display, GpuError> {
    match display.format() {
        Format::Rgba16Ui => commands.read_corner(display, size).map(Display::Deep),
        _ => commands.read_corner(display, size).map(Display::Plain),
    }
}

impl Grade {
    fn new(commands: &mut Commands, frame: &Frame) -> Result<Self, GpuError> {
        let (settings, telescope) = (frame.settings, &frame.bands.telescope);
        let exposure = telescope.gain * (settings.exposure_stops + frame.extra_stops).exp2();
        let glow = settings.glow.unwrap_or(if frame.sky.scene_has_stars { GLOW_AROUND_STARS } else { 0.0 });
        let glow = if frame.options.show == super::Show::Picture { glow } else { 0.0 };
        let development = Development {
            rgb_from_channels: rows(DAffine3::from_mat3(telescope.rgb_from_channels)),
            background: frame.bands.fast(frame.background),
            exposure: exposure.as_vec3(),
            glow: glow as f32,
            unused: Vec3::ZERO,
            stretch: settings.stretch as f32,
        };
        let variant = Variant::default()
            .define("SHOW", frame.options.show as u32)
            .define("ASINH", settings.tone == Tone::Asinh)
            .define("DEEP", frame.options.is_deep);
        let filters = telescope.filters.each_ref().map(|filter| filter.name.clone());
        Ok(Self { uniforms: commands.upload("development", &[development])?, variant, exposure, glow, filters })
    }
}
