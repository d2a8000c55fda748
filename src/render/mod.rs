//! The renderer: one file for each pass. [`Renderer::record`] goes through a picture's windows and
//! samples, and [`Stage::expose`] lists the passes of each in order.

mod bands;
mod bins;
mod direct;
pub mod expression;
mod film;
mod frame;
mod glow;
mod lens;
mod light;
mod march;
mod materials;
mod noise;
mod options;
mod report;
mod shared;
mod shot;
mod slabs;
mod solids;
mod specks;
mod stage;
mod stars;
mod targets;
#[cfg(test)]
mod tests;
mod tiles;
mod weave;
mod wings;

use std::time::Duration;

use glam::{DVec2, DVec3};

pub use options::{Method, Projection, Quality, RenderOptions, Show, Spectral};
pub use report::FrameReport;

use crate::diagnostic::Diagnostic;
use crate::error::Error;
use crate::formats::{Picture, WarpMesh};
use crate::gpu::{Commands, DeviceInfo, Format, Gpu, GpuError, Image, Pipelines, Storage};
use crate::grid::Layer;
use crate::scene::{Camera, Dome, Volume, World};
use crate::script::Scene;
use film::Film;
use frame::{Exposure, Tallies};
use report::Log;
use shot::Shot;
use stage::Stage;

/// Draws scenes on one device, with no window. It keeps the grid from one frame to the next.
pub struct Renderer {
    gpu: Gpu,
    pipelines: Pipelines,
    stage: Stage,
    drawn: Option<(Film, Option<Warp>)>,
}

/// A mesh, and the size of the picture that it makes.
type Warp = (WarpMesh, [u32; 2]);

/// What the viewer changes about a frame.
#[derive(Clone, Copy, Default)]
pub struct Steering {
    /// In place of the scene's.
    pub camera: Option<Camera>,
    pub extra_stops: f64,
    /// The grid is chosen for a picture this many times as large, so that a change of resolution rebuilds nothing.
    pub detail_scale: Option<f64>,
    pub preview: Option<Preview>,
}

/// Lets a frame be stopped part of the way.
#[derive(Clone, Copy)]
pub struct Pace<'a> {
    /// About how long the device is kept busy at a time.
    pub interval: Duration,
    /// Hears what share of the rays is done.
    pub goes_on: &'a dyn Fn(f32) -> bool,
}

/// A quick picture for a camera in motion, which may reuse the one before.
#[derive(Clone, Copy)]
pub struct Preview {
    /// One pixel is traced in each square of this many a side.
    pub stride: u32,
    /// Whether the last preview showed much the same scene.
    pub follows_on: bool,
}

/// What a pass records with.
struct Recorder<'a> {
    commands: Commands,
    pipelines: &'a mut Pipelines,
    log: Log,
    tallies: Tallies,
    pace: Option<Pace<'a>>,
    was_stopped: bool,
}

impl Recorder<'_> {
    /// Ends a submission. A paced frame runs it, and hears whether to go on.
    fn pause(&mut self, share_done: f32) -> Result<bool, GpuError> {
        self.commands.split()?;
        if let Some(pace) = self.pace {
            self.commands.run()?;
            self.was_stopped |= !(pace.goes_on)(share_done);
        }
        Ok(!self.was_stopped)
    }
}

/// Cones blur pre-filtered bodies, strands and stars in one sample. All else is seen from many places on the lens.
fn needs_lens_samples(world: &World) -> bool {
    let mut is_needed = false;
    if world.camera().aperture > 0.0 {
        world.each::<Volume>(|_, _, placement| is_needed |= placement.visible);
        world.each_body(|_, body, _| is_needed |= !body.is_prefiltered());
    }
    is_needed
}

impl Renderer {
    /// Opens the device with this index or name, or else the best one.
    pub fn new(device: Option<&str>, storage: Storage) -> Result<Self, Error> {
        Self::on(Gpu::open(device, &[])?, storage)
    }

    pub(crate) fn on(gpu: Gpu, storage: Storage) -> Result<Self, Error> {
        Ok(Self { stage: Stage::new(storage.resolve(&gpu)?), pipelines: Pipelines::new(&gpu), gpu, drawn: None })
    }

    /// The device in use.
    pub fn device(&self) -> &DeviceInfo {
        self.gpu.info()
    }

    /// [`Storage::Sparse`] or [`Storage::Dense`].
    pub fn storage(&self) -> Storage {
        self.stage.storage
    }

    /// Draws the scene at its current time, and waits for the frame to finish.
    pub fn draw(&mut self, scene: &Scene, options: &RenderOptions) -> Result<FrameReport, Error> {
        self.draw_steered(scene, options, Steering::default(), None).map(Option::unwrap_or_default)
    }

    /// The last frame drawn.
    pub fn picture(&self) -> Result<Picture, Error> {
        let (film, warp) = self.drawn.as_ref().ok_or_else(|| Diagnostic::new("no frame has been drawn"))?;
        let picture = film.picture(&self.gpu)?;
        Ok(warp.iter().fold(picture, |picture, (mesh, size)| picture.warped(mesh, (*size).into())))
    }

    /// The last frame drawn, for a screen. The image is never written again.
    pub(crate) fn display(&self) -> Result<Image, Error> {
        if let Some(image) = self.drawn.as_ref().and_then(|(film, warp)| film.display().filter(|_| warp.is_none())) {
            return Ok(image.clone());
        }
        let (picture, mut commands) = (self.picture()?, Commands::new(&self.gpu)?);
        let image = Image::flat(&self.gpu, "display", Format::Rgba8, picture.size().into())?;
        commands.write_rect(&image, glam::UVec2::ZERO, picture.size().into(), picture.display())?;
        commands.finish()?;
        Ok(image)
    }

    /// Forgets the grid, so that the next frame builds all of it.
    pub(crate) fn forget_grid(&mut self) {
        self.stage = Stage::new(self.stage.storage);
    }

    /// Those of the last frame.
    pub(crate) fn layers(&self) -> &[Layer] {
        self.stage.layers()
    }

    /// `None` if it was stopped.
    pub(crate) fn draw_steered(
        &mut self,
        scene: &Scene,
        options: &RenderOptions,
        steering: Steering,
        pace: Option<Pace>,
    ) -> Result<Option<FrameReport>, Error> {
        // A frame that fails part of the way leaves bricks that were promised and never filled.
        self.record(scene, options, steering, pace).inspect_err(|_| self.forget_grid())
    }

    fn record(
        &mut self,
        scene: &Scene,
        options: &RenderOptions,
        steering: Steering,
        pace: Option<Pace>,
    ) -> Result<Option<FrameReport>, Error> {
        options.check()?;
        let (log, shot) = (
            Log::start(),
            Shot::new(options, scene.world().timeline.shutter_degrees, needs_lens_samples(&scene.world()))?,
        );
        let mut film = Film::load(self.drawn.take().map(|(film, _)| film), &self.gpu, &shot, options)?;
        let mut commands = Commands::new(&self.gpu)?;
        let tallies = Tallies::new(&mut commands)?;
        let mut recorder =
            Recorder { commands, pipelines: &mut self.pipelines, log, tallies, pace, was_stopped: false };

        let camera = |world: &World| steering.camera.unwrap_or_else(|| world.camera());
        for windows in &shot.eyes {
            let lens_of = |window| shot.lens(window, &camera(&scene.world()), &scene.world().dome);
            let windows: Vec<_> = windows.iter().map(|window| (*window, lens_of(window))).collect();
            for (window, lens) in &windows {
                for &sample in &shot.samples {
                    scene.rewound(sample.rewind, |world| {
                        let camera = camera(world);
                        let lens = shot.lens(window, &camera, &world.dome);
                        let exposure = Exposure { options, steering, camera, lens, window: window.rect, sample };
                        self.stage.expose(&mut recorder, world, &exposure, &mut film)
                    })?;
                    if recorder.was_stopped {
                        return recorder.commands.finish().map(|_| None).map_err(Error::from);
                    }
                }
                film.wind_on(&mut recorder, &shot, window, lens)?;
            }
            film.develop(&mut recorder, &shot, &windows)?;
        }
        recorder.log.lap("develop");

        let fetches = recorder.tallies.read(&mut recorder.commands)?;
        let report = recorder.log.close(recorder.commands.finish()?, fetches / shot.size.as_dvec2().element_product());
        self.drawn = Some((film, options.warp.clone().map(|mesh| (mesh, options.size))));
        Ok(Some(report))
    }
}

/// The ray through a place in a picture, given from 0 to 1 across and down it.
pub fn ray_at(options: &RenderOptions, camera: &Camera, dome: &Dome, place: DVec2) -> Option<DVec3> {
    let shot = Shot::new(options, 0.0, false).ok()?;
    let pixel = place * shot.size.as_dvec2();
    let holds = |it: &&shot::Window| {
        pixel.as_uvec2().checked_sub(it.panel_corner).is_some_and(|within| it.rect.contains(within))
    };
    let window = shot.eyes.iter().flatten().find(holds)?;
    Some(shot.lens(window, camera, dome).ray_through(pixel - window.panel_corner.as_dvec2()))
}
