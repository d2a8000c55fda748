//! The public face: goes through a picture's windows and instants, and submits it without waiting.

use std::sync::{Mutex, PoisonError};

use super::camera::{Counters, Layout, Rays, View};
use super::extract::{Extractor, needs_lens_samples};
use super::graph::{Graph, Targets, record_voxels};
use super::options::{Method, Projection, RenderOptions, Show};
use super::post::{Film, PendingPicture, Preview, Reprojector};
use super::prepare::{Adjustments, Preparer};
use super::report::FrameReport;
use super::volume::{VoxelSink, Voxeliser};
use super::{camera, lighting, medium, post, solids, spectra, stars, strands, volume};
use crate::diagnostic::Diagnostic;
use crate::error::Error;
use crate::formats::{Picture, Planes};
use crate::gpu::{self, DeviceInfo, FrameQueue, Gpu, GpuError, Pace, Readback, Storage, Submitted, Variant};
use crate::grid;
use crate::scene::{Camera, World};

/// Draws scenes on one device, with no window. It keeps the grid from one frame to the next.
pub struct Renderer {
    gpu: Gpu,
    /// Locked only to read a picture back through a shared reference.
    queue: Mutex<FrameQueue>,
    storage: Storage,
    compiles_ahead: bool,
    caches: Caches,
    rays: Option<Rays>,
    film: Film,
}

/// All that a frame which fails part of the way may leave out of order.
#[derive(Default)]
struct Caches {
    extractor: Extractor,
    preparer: Preparer,
    graph: Graph,
    reprojector: Option<Reprojector>,
}

/// One frame to draw.
#[derive(Clone, Copy)]
pub struct FrameRequest<'a> {
    pub world: &'a World,
    pub fps: f64,
    pub options: &'a RenderOptions,
    /// In place of the scene's.
    pub camera: Option<Camera>,
    pub adjustments: Adjustments,
    pub preview: Option<Preview>,
    pub pace: Option<Pace<'a>>,
    /// Called before each shader that the frame has to compile.
    pub before_compiling: Option<&'a dyn Fn()>,
    /// Whether its picture is to come back with it, so that later frames need not wait for it to be read.
    pub downloads: bool,
    pub planes: Planes,
}

impl<'a> FrameRequest<'a> {
    /// For a whole frame through the scene's camera, which stays on the device.
    pub fn new(world: &'a World, fps: f64, options: &'a RenderOptions) -> Self {
        Self {
            world,
            fps,
            options,
            camera: None,
            adjustments: Adjustments::default(),
            preview: None,
            pace: None,
            before_compiling: None,
            downloads: false,
            planes: Planes::All,
        }
    }
}

/// A frame that the device may still be drawing.
pub struct FrameInFlight {
    submitted: Submitted,
    report: FrameReport,
    counters: Readback,
    pixel_count: f64,
    picture: Option<PendingPicture>,
}

impl Renderer {
    /// Opens the device with this index or name, or else the best one.
    pub fn new(device: Option<&str>, storage: Storage) -> Result<Self, Error> {
        Self::on(Gpu::open(device)?, storage)
    }

    pub(crate) fn on(gpu: Gpu, storage: Storage) -> Result<Self, Error> {
        let (storage, queue) = (storage.resolve(&gpu)?, Mutex::new(FrameQueue::new(&gpu, headers())?));
        Ok(Self {
            gpu,
            queue,
            storage,
            compiles_ahead: false,
            caches: Caches::new(storage),
            rays: None,
            film: Film::default(),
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

    /// Makes each frame compile every shader that its scene could need from any viewpoint, so that none is compiled
    /// later because the camera moved. That is worth it for a flight, and not for one picture.
    pub fn compile_ahead(&mut self) {
        self.compiles_ahead = true;
    }

    /// The last frame drawn.
    pub fn picture(&self) -> Result<Picture, Error> {
        let mut queue = self.queue.lock().unwrap_or_else(PoisonError::into_inner);
        let mut commands = queue.begin_frame(None);
        let pending = self.film.download(&mut commands)?.ok_or_else(|| Diagnostic::new("no frame has been drawn"))?;
        let submitted = commands.end_frame()?;
        queue.finish(submitted)?;
        Ok(pending.read(&mut queue)?)
    }

    /// Forgets the grid and the light, so that the next frame builds all of them.
    pub(crate) fn forget_caches(&mut self) {
        self.caches = Caches::new(self.storage);
    }

    /// Extracts, prepares, records and submits a frame. Fails with [`GpuError::Cancelled`] if its pace says so.
    pub(crate) fn submit(&mut self, request: FrameRequest) -> Result<FrameInFlight, Error> {
        let outcome = self.record(request);
        // A frame that fails part of the way leaves bricks that were promised and never filled.
        if outcome.as_ref().is_err_and(|error| !matches!(error, Error::Gpu(GpuError::Cancelled))) {
            self.forget_caches();
        }
        outcome
    }

    /// Waits for a frame, and for none after it. It has a picture if it was asked to download one.
    pub(crate) fn finish(&mut self, frame: FrameInFlight) -> Result<(FrameReport, Option<Picture>), Error> {
        let queue = self.queue.get_mut().unwrap_or_else(PoisonError::into_inner);
        let timings = queue.finish(frame.submitted)?;
        let fetches = Counters::fetches(&queue.read(&frame.counters)?, &self.gpu.info().name)?;
        let picture = frame.picture.map(|pending| pending.read(queue)).transpose()?;
        Ok((frame.report.completed(timings, fetches / frame.pixel_count), picture))
    }

    /// Gives the sink the gas as it is now, with so many voxels along its longest side.
    pub(crate) fn voxelise(
        &mut self,
        world: &World,
        across: u32,
        telescope: Option<&str>,
        sink: &mut dyn VoxelSink,
    ) -> Result<(), Error> {
        let Caches { mut extractor, mut preparer, .. } = Caches::new(self.storage);
        let scene = extractor.extract(&world.now(), None, telescope)?;
        let voxeliser = Voxeliser::new(scene.volumes.layers(), across)?;
        // Starlight is worked out only for the clouds in view, so this one sees all around, and needs no bricks.
        let options = RenderOptions {
            size: [4096, 2048],
            projection: Projection::Equirect,
            method: Method::Direct,
            tile: Some(4096),
            ..Default::default()
        };
        let (position, layout) = (voxeliser.centre(), Layout::new(&options, 0.0, false)?);
        let camera =
            Camera { position, look_at: position - glam::DVec3::Z * (1.0 + position.length()), ..Default::default() };
        let view = View::new(camera, layout.viewport(&layout.eyes[0][0], &camera, &world.dome), &layout.samples, false);

        let queue = self.queue.get_mut().unwrap_or_else(PoisonError::into_inner);
        let mut commands = queue.begin_frame(None);
        let counters = Counters::new(&mut commands)?;
        let prepared = preparer.prepare(
            &mut commands,
            &scene,
            &view,
            (&options, Adjustments::default()),
            &mut FrameReport::default(),
        )?;
        record_voxels(&mut commands, &view, prepared, &counters, &voxeliser, sink)?;
        let counters = commands.download(&counters.0)?;
        let submitted = commands.end_frame()?;
        queue.finish(submitted)?;
        Ok(Counters::fetches(&queue.read(&counters)?, &self.gpu.info().name).map(drop)?)
    }

    fn record(&mut self, request: FrameRequest) -> Result<FrameInFlight, Error> {
        let FrameRequest { world, options, .. } = request;
        let (Caches { extractor, preparer, graph, reprojector }, film) = (&mut self.caches, &mut self.film);
        let queue = self.queue.get_mut().unwrap_or_else(PoisonError::into_inner);
        let mut frame = queue
            .begin_frame(request.pace)
            .compiling_ahead(self.compiles_ahead)
            .announcing_compiles(request.before_compiling);
        let commands = &mut frame;
        let (mut report, created_before) = (FrameReport::default(), self.gpu.creation_count());

        commands.begin_step("setup");
        options.check()?;
        let now = world.now();
        let camera = request.camera.unwrap_or_else(|| now.camera());
        let layout = Layout::new(options, world.timeline.shutter_degrees, needs_lens_samples(&now, &camera))?;
        film.begin_frame(&self.gpu, &layout, options, request.planes)?;
        let rays = Rays::fitted(&mut self.rays, &self.gpu, layout.window_size())?;
        let preview = request.preview.filter(|_| options.can_be_reprojected() && layout.is_one_window());
        Reprojector::follow(reprojector, &self.gpu, layout.size, preview)?;
        let counters = &Counters::new(commands)?;

        for windows in &layout.eyes {
            let viewports: Vec<_> = windows.iter().map(|it| (*it, layout.viewport(it, &camera, &world.dome))).collect();
            for (window, viewport) in &viewports {
                for samples in layout.sample_groups() {
                    commands.begin_step("octree");
                    let moment = world.before(samples[0].rewind / request.fps);
                    let scene = extractor.extract(&moment, request.camera, options.telescope.as_deref())?;
                    let scene = if options.show == Show::Picture { scene } else { scene.without_stars_and_solids() };

                    let viewport = layout.viewport(window, &scene.camera, &scene.dome);
                    let view =
                        View::new(scene.camera, viewport, samples, options.projection == Projection::Perspective);
                    let view = match reprojector {
                        Some(reprojector) => reprojector.thin(view),
                        None if options.draws_through_grid() && scene.has_noise() => view.with_apron(),
                        None => view,
                    };
                    let prepared =
                        preparer.prepare(commands, &scene, &view, (options, request.adjustments), &mut report)?;
                    graph.record(
                        commands,
                        &view,
                        prepared,
                        Targets { rays, reprojector: reprojector.as_mut(), film, counters },
                    )?;
                }
                commands.begin_step("develop");
                film.finish_window(commands, &layout, window, *viewport)?;
            }
            film.tone_map(commands, &layout, &viewports)?;
        }
        film.end_frame(options);

        let counters = commands.download(&counters.0)?;
        let picture = if request.downloads { film.download(commands)? } else { None };
        report.objects_created = self.gpu.creation_count() - created_before;
        let pixel_count = layout.size.as_dvec2().element_product();
        Ok(FrameInFlight { submitted: frame.end_frame()?, report, counters, pixel_count, picture })
    }
}

/// What only the viewer asks of a renderer.
#[cfg(feature = "viewer")]
impl Renderer {
    /// Returns whether the frame has finished within this time.
    pub(crate) fn wait_for(&mut self, frame: &mut FrameInFlight, patience: std::time::Duration) -> Result<bool, Error> {
        Ok(self.queue.get_mut().unwrap_or_else(PoisonError::into_inner).wait_for(&mut frame.submitted, patience)?)
    }

    /// The last frame submitted. If it can stay on the device, nothing waits for it, and no frame writes it while it is
    /// held.
    pub(crate) fn display(&mut self) -> Result<gpu::ScreenPicture, Error> {
        let (size, pixels) = match self.film.display() {
            Some(image) if self.gpu.is_shared_with_window() => return Ok(gpu::ScreenPicture::OnDevice(image.clone())),
            Some(image) => {
                let (size, queue) =
                    (image.size().truncate(), self.queue.get_mut().unwrap_or_else(PoisonError::into_inner));
                let mut commands = queue.begin_frame(None);
                let readback = commands.download_rect(image, glam::UVec2::ZERO, size)?;
                (size, commands.read(&readback)?.into())
            }
            None => self.picture().map(|picture| (picture.size().into(), picture.display().into()))?,
        };
        Ok(gpu::ScreenPicture::OnHost { size, pixels })
    }

    /// Those of the last frame.
    pub(crate) fn layers(&self) -> &[grid::Layer] {
        self.caches.extractor.volumes().layers()
    }
}

impl Caches {
    fn new(storage: Storage) -> Self {
        Self { preparer: Preparer::new(storage), ..Default::default() }
    }
}

/// What each technique declares in Rust for its shaders.
fn headers() -> Variant {
    Variant::default()
        .include("backend", gpu::layout::glsl_constants())
        .include("grid", grid::header())
        .include("spectra", spectra::header())
        .include("camera", camera::header())
        .include("medium", medium::header())
        .include("lighting", lighting::header())
        .include("stars", stars::header())
        .include("solids", solids::header())
        .include("strands", strands::header())
        .include("volume", volume::header())
        .include("post", post::header())
}
