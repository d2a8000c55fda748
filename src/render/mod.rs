//! The renderer: one file for each pass, and [`Renderer::record`], which lists them in order.

mod develop;
mod direct;
pub mod expression;
mod frame;
mod lens;
mod march;
mod materials;
mod noise;
mod options;
mod report;
mod shared;
mod slabs;
mod specks;
#[cfg(test)]
mod tests;
mod tiles;

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Instant;

use glam::{UVec2, UVec3};

pub use options::{Method, Quality, RenderOptions, Show};
pub use report::FrameReport;

use crate::diagnostic::Diagnostic;
use crate::error::Error;
use crate::formats::Picture;
use crate::gpu::{Commands, DeviceInfo, Format, Gpu, GpuError, Image, Pipelines, Storage};
use crate::grid::{Grid, GridFormat, Layer, LayerIndex};
use crate::scene::World;
use crate::script::Scene;
use frame::Frame;
use specks::Specks;

/// Draws scenes on one device, with no window. It keeps the grid from one frame to the next.
pub struct Renderer {
    gpu: Gpu,
    storage: Storage,
    pipelines: Pipelines,
    index: LayerIndex,
    grid: Option<Grid>,
    targets: Option<Targets>,
    checked_expressions: HashSet<Arc<str>>,
}

struct Targets {
    /// The light of the gas, and its optical depth.
    light: Image,
    linear: Image,
    display: Image,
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
            checked_expressions: HashSet::new(),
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
        let targets = self.targets.as_ref().ok_or_else(|| Diagnostic::new("no frame has been drawn"))?;
        let mut commands = Commands::new(&self.gpu)?;
        let (linear, display) = (commands.read_image(&targets.linear)?, commands.read_image(&targets.display)?);
        Ok(Picture::new(targets.linear.size().truncate().into(), linear, display))
    }

    /// Forgets the grid, so that the next frame builds all of it.
    pub(crate) fn forget_grid(&mut self) {
        (self.index, self.grid) = Default::default();
    }

    pub(crate) fn draw_world(&mut self, world: &World, options: &RenderOptions) -> Result<FrameReport, Error> {
        // A frame that fails part of the way leaves bricks that were promised and never filled.
        self.record(world, options).inspect_err(|_| (self.grid, self.targets) = (None, None))
    }

    fn record(&mut self, world: &World, options: &RenderOptions) -> Result<FrameReport, Error> {
        if options.method == Method::Direct && options.show != Show::Picture {
            return Err(Diagnostic::new("the debug views show the grid, which `--method direct` does not use").into());
        }
        let targets = Targets::fitted(&mut self.targets, &self.gpu, options.size.into())?;
        let mut recorder = Recorder { commands: Commands::new(&self.gpu)?, pipelines: &mut self.pipelines };

        let rebuild_start = Instant::now();
        self.index.follow(world);
        let (frame, layers) = (Frame::new(world, &self.index, options), self.index.layers());
        frame.check_step()?;
        for expression in frame.materials.expressions.values() {
            if !self.checked_expressions.contains(&expression.glsl) {
                expression::check(expression)?;
                self.checked_expressions.insert(expression.glsl.clone());
            }
        }
        let mut report = FrameReport { objects: layers.len(), ..Default::default() };
        let viewpoint = frame.lens.viewpoint();

        let common = if options.method == Method::Grid {
            let budget_bytes = (world.settings.memory_mib * f64::from(1 << 20)) as u64;
            let format = GridFormat { storage: self.storage, interpolation: options.interpolation, budget_bytes };
            let kept = self.grid.take().filter(|grid| grid.format() == format);
            let grid = self.grid.insert(kept.map_or_else(|| Grid::new(&self.gpu, format), Ok)?);
            let resolution = world.settings.resolution;
            let rebuild = grid.update(&mut recorder.commands, recorder.pipelines, layers, &viewpoint, resolution)?;
            report.note_rebuild(grid, rebuild, rebuild_start.elapsed());

            let common = frame.upload(&mut recorder.commands, grid.bricks().size())?;
            let without_bricks = (0..layers.len()).filter(|&position| grid.field(position).is_none());
            let specks = Specks::record(&mut recorder, &frame, &common, without_bricks)?;
            recorder.commands.clear(&targets.light)?;
            report.max_layers = march::record(&mut recorder, &frame, &common, grid, &specks, targets)?;
            common
        } else {
            let common = frame.upload(&mut recorder.commands, UVec3::ONE)?;
            let small = (0..layers.len()).filter(|&position| viewpoint.sees_as_speck(&layers[position]));
            let specks = Specks::record(&mut recorder, &frame, &common, small)?;
            let mut large: Vec<&Layer> = layers.iter().filter(|layer| !viewpoint.sees_as_speck(layer)).collect();
            large.sort_unstable_by_key(|layer| layer.serial);
            direct::record(&mut recorder, &frame, &common, &large, &specks, targets)?;
            common
        };
        develop::record(&mut recorder, &frame, &common, targets)?;

        let run_start = Instant::now();
        if recorder.commands.read_buffer::<u32>(&common.faults)? != [0] {
            return Err(GpuError::Unsupported(format!(
                "{} cut a shader's loops short, so the picture would be wrong\n  = help: use Mesa 25 or later, or \
                 let fewer volumes overlap",
                self.gpu.info().name
            ))
            .into());
        }
        report.note_passes(recorder.commands.finish()?, run_start.elapsed());
        Ok(report)
    }
}

impl Targets {
    fn fitted<'a>(targets: &'a mut Option<Self>, gpu: &Gpu, size: UVec2) -> Result<&'a Self, GpuError> {
        let kept = targets.take().filter(|targets| targets.light.size().truncate() == size);
        Ok(targets.insert(match kept {
            Some(kept) => kept,
            None => Self {
                light: Image::flat(gpu, "light", Format::Rgba32F, size)?,
                linear: Image::flat(gpu, "linear", Format::Rgba32F, size)?,
                display: Image::flat(gpu, "display", Format::Rgba8, size)?,
            },
        }))
    }
}
