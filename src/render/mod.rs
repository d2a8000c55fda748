//! The renderer: one file for each pass, and [`Renderer::record`], which lists them in order.

mod bands;
mod develop;
mod direct;
pub mod expression;
mod frame;
mod lens;
mod light;
mod march;
mod materials;
mod noise;
mod options;
mod report;
mod shared;
mod slabs;
mod specks;
mod stars;
mod targets;
#[cfg(test)]
mod tests;
mod tiles;
mod wings;

use std::time::Instant;

use glam::UVec3;

pub use options::{Method, Quality, RenderOptions, Show, Spectral};
pub use report::FrameReport;

use crate::diagnostic::Diagnostic;
use crate::error::Error;
use crate::formats::Picture;
use crate::gpu::{Commands, DeviceInfo, Gpu, Pass, Pipelines, Storage};
use crate::grid::{Grid, GridFormat, LayerIndex};
use crate::scene::World;
use crate::script::Scene;
use bands::Bands;
use expression::Checker;
use frame::{Common, Frame};
use light::LightVolume;
use specks::Specks;
use stars::StarBuffers;
use targets::Targets;

/// Draws scenes on one device, with no window. It keeps the grid from one frame to the next.
pub struct Renderer {
    gpu: Gpu,
    storage: Storage,
    pipelines: Pipelines,
    index: LayerIndex,
    grid: Option<Grid>,
    targets: Option<Targets>,
    light: Option<LightVolume>,
    bands: Option<Bands>,
    expressions: Checker,
}

/// What the passes that follow rays read and write.
struct Inputs<'a> {
    common: &'a Common,
    specks: &'a Specks,
    stars: Option<&'a StarBuffers>,
    targets: &'a Targets,
}

impl Inputs<'_> {
    fn offer<'p>(&self, pass: Pass<'p>) -> Pass<'p> {
        let pass = self.common.offer(self.specks.offer(self.targets.offer_light(pass)));
        self.stars.iter().fold(pass, |pass, stars| stars.offer(pass))
    }
}

/// What a pass records with.
struct Recorder<'a> {
    commands: Commands,
    pipelines: &'a mut Pipelines,
}

impl Renderer {
    /// Opens the device with this index or name, or else the best one.
    pub fn new(device: Option<&str>, storage: Storage) -> Result<Self, Error> {
        let gpu = Gpu::open(device)?;
        Ok(Self {
            storage: storage.resolve(&gpu)?,
            pipelines: Pipelines::new(&gpu),
            gpu,
            index: LayerIndex::default(),
            grid: None,
            targets: None,
            light: None,
            bands: None,
            expressions: Checker::default(),
        })
    }

    /// The device in use.
    pub fn device(&self) -> &DeviceInfo {
        self.gpu.info()
    }

    /// [`Storage::Sparse`] or [`Storage::Dense`].
    pub fn storage(&self) -> Storage {
        self.storage
    }

    /// Draws the scene at its current time, and waits for the frame to finish.
    pub fn draw(&mut self, scene: &Scene, options: &RenderOptions) -> Result<FrameReport, Error> {
        self.draw_world(&scene.world(), options)
    }

    /// The last frame drawn.
    pub fn picture(&self) -> Result<Picture, Error> {
        let drawn = self.targets.as_ref().zip(self.bands.as_ref());
        let (targets, bands) = drawn.ok_or_else(|| Diagnostic::new("no frame has been drawn"))?;
        let mut commands = Commands::new(&self.gpu)?;
        let (linear, display) = (commands.read_image(&targets.linear)?, commands.read_image(&targets.display)?);
        let filters = bands.telescope.filters.each_ref().map(|filter| filter.name.clone());
        Ok(Picture::new(targets.linear.size().truncate().into(), linear, display, filters))
    }

    /// Forgets the grid, so that the next frame builds all of it.
    pub(crate) fn forget_grid(&mut self) {
        (self.index, self.grid, self.light) = Default::default();
    }

    pub(crate) fn draw_world(&mut self, world: &World, options: &RenderOptions) -> Result<FrameReport, Error> {
        // A frame that fails part of the way leaves bricks that were promised and never filled.
        self.record(world, options).inspect_err(|_| (self.grid, self.light, self.targets) = Default::default())
    }

    /// One frame, pass by pass.
    fn record(&mut self, world: &World, options: &RenderOptions) -> Result<FrameReport, Error> {
        options.check()?;
        let bands =
            Bands::new(self.bands.take(), world.telescopes.choose(options.telescope.as_deref())?, options.spectral);
        let targets = Targets::fitted(&mut self.targets, &self.gpu, options.size.into())?;
        let mut recorder = Recorder { commands: Commands::new(&self.gpu)?, pipelines: &mut self.pipelines };

        let index_start = Instant::now();
        self.index.follow(world);
        let (index_time, layers) = (index_start.elapsed(), self.index.layers());
        let frame = Frame::new(world, &self.index, options, bands);
        frame.check_step()?;
        self.expressions.check(frame.materials.expressions.values())?;
        let (viewpoint, mut report) =
            (frame.lens.viewpoint(), FrameReport { objects: layers.len(), ..Default::default() });

        let grid = if options.uses_grid() {
            let rebuild_start = Instant::now();
            let budget_bytes = (world.settings.memory_mib * f64::from(1 << 20)) as u64;
            let format = GridFormat { storage: self.storage, interpolation: options.interpolation, budget_bytes };
            let kept = self.grid.take().filter(|grid| grid.format() == format);
            let grid = self.grid.insert(kept.map_or_else(|| Grid::new(&self.gpu, format), Ok)?);
            let resolution = world.settings.resolution;
            let rebuild = grid.update(&mut recorder.commands, recorder.pipelines, layers, &viewpoint, resolution)?;
            report.note_rebuild(grid, rebuild, index_time + rebuild_start.elapsed());
            Some(&*grid)
        } else {
            None
        };

        let mut common = frame.upload(&mut recorder.commands, grid.map_or(UVec3::ONE, |grid| grid.bricks().size()))?;
        common.starlight = light::record(&mut self.light, &mut recorder, &frame, &common)?;
        let is_speck =
            |&at: &usize| grid.map_or_else(|| viewpoint.sees_as_speck(&layers[at]), |grid| grid.field(at).is_none());
        let specks = Specks::record(&mut recorder, &frame, &common, (0..layers.len()).filter(is_speck))?;
        let stars = StarBuffers::upload(&mut recorder.commands, &frame.sky)?;

        targets.clear(&mut recorder.commands, &frame)?;
        let inputs = Inputs { common: &common, specks: &specks, stars: stars.as_ref(), targets };
        if let Some(grid) = grid {
            report.max_layers = march::record(&mut recorder, &frame, &inputs, grid)?;
        } else {
            let mut listed: Vec<_> = (0..layers.len()).map(|at| (is_speck(&at), &layers[at])).collect();
            listed.sort_unstable_by_key(|(is_speck, layer)| (*is_speck, layer.serial));
            let traced = listed.partition_point(|(is_speck, _)| !is_speck);
            direct::record(&mut recorder, &frame, &inputs, &Vec::from_iter(listed.iter().map(|it| it.1)), traced)?;
        }
        if let Some(stars) = &stars {
            stars.record(&mut recorder, &frame, &common, targets)?;
        }
        develop::record(&mut recorder, &frame, &common, stars.as_ref(), targets)?;

        let run_start = Instant::now();
        common.check_loops(&mut recorder.commands)?;
        report.note_passes(recorder.commands.finish()?, run_start.elapsed());
        self.bands = Some(frame.bands);
        Ok(report)
    }
}
