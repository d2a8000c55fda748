//! The thread that runs the script and draws, so that the window never waits for either.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeSet, VecDeque};
use std::io::Cursor;
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, RecvTimeoutError, TryRecvError};
use std::time::{Duration, Instant};

use glam::{DVec2, DVec3, UVec2};

use super::document::Document;
use super::export::{self, Folder};
use super::governor::{Governor, Level};
use super::messages::{Drawn, Interim, Measured, Reply, Request, Wanted};
use super::survey;
use super::watcher::Watcher;
use crate::formats::ImageFormat;
use crate::gpu::Pace;
use crate::render::{Adjustments, Extractor, FrameInFlight, FrameRequest, Layout, Preview, StandIn};
use crate::scene::{Camera, World};
use crate::{Error, GpuError, Quality, RenderOptions, Renderer};

/// An editor may empty a file before it fills it.
const SAVE_SETTLES: Duration = Duration::from_millis(40);
/// A longer pause between changes counts as rest.
const REST_BEGINS: Duration = Duration::from_millis(120);
/// The window shares the device's queue, and waits this long for it while a picture is refined.
const ANSWERS_WITHIN: Duration = Duration::from_millis(30);
/// The window answers a picture about this quickly, if the camera is moving.
const NEXT_REQUEST_WITHIN: Duration = Duration::from_millis(5);
const PROGRESS_INTERVAL: Duration = Duration::from_millis(300);
/// If the finished picture takes longer, one of half its size comes first.
const PATIENCE_SECONDS: f64 = 1.0;

/// What to draw next.
#[derive(Clone, Copy, PartialEq)]
enum Step {
    /// Something has changed.
    Preview {
        follows_on: bool,
    },
    Halfway,
    Finished,
    Nothing,
}

pub struct RenderThread {
    pub document: Document,
    pub renderer: Renderer,
    pub wanted: Wanted,
    pub folder: Folder,
    pub watcher: Option<Watcher>,
    pub requests: Receiver<Request>,
    pub tell: Box<dyn Fn(Reply)>,
    pub state: State,
}

#[derive(Default)]
pub struct State {
    governor: Governor,
    /// Requests that arrived while a picture was being refined.
    backlog: RefCell<VecDeque<Request>>,
    reload_at: Option<Instant>,
    watched: BTreeSet<PathBuf>,
    /// How many entities the window was last told of.
    outlined: Option<usize>,
    wants_screenshot: bool,
    /// The last picture, while the device may still be drawing it.
    in_flight: Option<InFlight>,
    /// When the one before that was found to be finished, and how long the device took over it.
    last_finished: Option<(Instant, Duration)>,
}

struct InFlight {
    frame: FrameInFlight,
    drawn: Drawn,
    is_preview: bool,
    began: Instant,
    script_ms: f64,
}

impl RenderThread {
    /// Ends when the window hangs up, or with a fault that there is no going on from.
    pub fn run(mut self) -> Result<(), Error> {
        self.renderer.compile_ahead();
        let mut step = Step::Preview { follows_on: false };
        loop {
            if self.is_left_alone() {
                step = self.measure().map(|()| step).or_else(|error| self.recover(error))?;
            }
            let mut patience = match step {
                Step::Preview { .. } => Duration::ZERO,
                Step::Nothing => Duration::MAX,
                _ => REST_BEGINS,
            };
            loop {
                let until_reload = self.state.reload_at.map(|at| at.saturating_duration_since(Instant::now()));
                let waiting = self.state.backlog.get_mut().pop_front();
                match waiting.map_or_else(|| self.requests.recv_timeout(until_reload.unwrap_or(patience)), Ok) {
                    Ok(Request::Close) => return Ok(()),
                    Ok(request) => step = self.obey(request, step),
                    Err(RecvTimeoutError::Timeout) if self.state.reload_at.take().is_some() => step = self.reload(step),
                    Err(RecvTimeoutError::Timeout) => break,
                    Err(RecvTimeoutError::Disconnected) => return Ok(()),
                }
                patience = if step == Step::Nothing { Duration::MAX } else { Duration::ZERO };
            }
            step = self.draw(step).or_else(|error| self.recover(error))?;
        }
    }

    /// Whether no request comes in time for the next picture to be prepared while the last is drawn.
    fn is_left_alone(&mut self) -> bool {
        if self.state.in_flight.is_some() && self.state.backlog.get_mut().is_empty() {
            self.state.backlog.get_mut().extend(self.requests.recv_timeout(NEXT_REQUEST_WITHIN));
        }
        !matches!(self.state.backlog.get_mut().front(), Some(Request::Show(_)))
    }

    fn obey(&mut self, request: Request, step: Step) -> Step {
        let changed =
            |follows_on| Step::Preview { follows_on: follows_on && step != Step::Preview { follows_on: false } };
        match request {
            Request::Show(wanted) => {
                let earlier = std::mem::replace(&mut self.wanted, *wanted);
                if earlier.params != self.wanted.params {
                    self.state.reload_at = Some(Instant::now());
                }
                return changed(earlier.options == self.wanted.options && earlier.hidden == self.wanted.hidden);
            }
            Request::Reload => self.state.reload_at = Some(Instant::now() + SAVE_SETTLES),
            Request::FrameAt(place) => {
                let (world, layers) = (self.document.scene.world(), self.renderer.layers());
                let ball = self.ray_at(place).and_then(|ray| survey::pick(&world, layers, self.camera().position, ray));
                ball.into_iter().for_each(|ball| (self.tell)(Reply::Frame(ball)));
            }
            Request::FrameEntity(key) => {
                let world = self.document.scene.world();
                let ball = survey::find(&world, &key).and_then(|it| survey::extent(&world, self.renderer.layers(), it));
                ball.into_iter().for_each(|ball| (self.tell)(Reply::Frame(ball)));
            }
            Request::Dab(dab) => {
                let (Some(ray), camera) = (self.ray_at(dab.place), self.camera()) else { return step };
                let Document { sketch, scene, .. } = &mut self.document;
                let outcome = sketch.dab(dab, &scene.world(), self.renderer.layers(), &camera, ray);
                outcome.unwrap_or_else(|advice| (self.tell)(Reply::Notice(advice)));
                return changed(true);
            }
            Request::UndoStroke => {
                self.document.sketch.undo();
                return changed(true);
            }
            Request::SaveStrokes if self.document.sketch.marks.is_empty() => {
                (self.tell)(Reply::Notice("There are no strokes to save.".into()))
            }
            Request::SaveStrokes => {
                let saved = self.folder.save("strokes", "lua", export::strokes(&self.document.sketch.marks).as_bytes());
                (self.tell)(Reply::Notice(export::saved_module(&saved)));
                saved.into_iter().for_each(|file| self.document.note_saved_sketch(file));
            }
            Request::Close => {}
            Request::SaveScreenshot if step == Step::Nothing => self.save_screenshot(),
            Request::SaveScreenshot => {
                self.state.wants_screenshot = true;
                return Step::Finished;
            }
        }
        step
    }

    fn reload(&mut self, step: Step) -> Step {
        let outcome = self.document.reload(&self.wanted.params);
        // A folder that was missing may exist now.
        (self.state.outlined, self.state.watched) = Default::default();
        self.watch();
        (self.tell)(Reply::Fault(outcome.as_ref().err().map(ToString::to_string)));
        outcome.map_or(step, |()| Step::Preview { follows_on: false })
    }

    fn watch(&mut self) {
        let files = self.document.files();
        if let Some(Err(error)) =
            self.watcher.as_mut().filter(|_| files != self.state.watched).map(|it| it.watch(&files))
        {
            (self.tell)(Reply::Notice(format!("Edits may go unnoticed ({error}). F5 reloads the scene.")));
        }
        self.state.watched = files;
    }

    /// Shows a fault that another edit or another option could mend.
    fn recover(&mut self, error: Error) -> Result<Step, Error> {
        if !matches!(error, Error::Input(_) | Error::Gpu(GpuError::OutOfMemory | GpuError::Unsupported(_))) {
            return Err(error);
        }
        (self.tell)(Reply::Fault(Some(error.to_string())));
        self.state.outlined = None;
        Ok(if self.document.revert() { Step::Preview { follows_on: false } } else { Step::Nothing })
    }

    fn camera(&self) -> Camera {
        self.wanted.camera.unwrap_or_else(|| camera_of(&self.document.scene.world()))
    }

    fn ray_at(&self, place: DVec2) -> Option<DVec3> {
        Layout::new(&self.wanted.options, 0.0, false).ok()?.ray_at(
            place,
            &self.camera(),
            &self.document.scene.world().dome,
        )
    }

    /// Returns the step after this one.
    fn draw(&mut self, step: Step) -> Result<Step, Error> {
        let start = Instant::now();
        if let Err(error) = self.document.pose(&self.wanted) {
            if self.document.revert() {
                self.document.pose(&self.wanted).unwrap_or_default();
            }
            (self.tell)(Reply::Fault(Some(error.to_string())));
        }
        self.describe_scene();
        let script_ms = start.elapsed().as_secs_f64() * 1e3;

        let (level, follows_on) = match step {
            Step::Preview { follows_on } => (self.state.governor.level(), follows_on),
            _ => (Level { scale: if step == Step::Halfway { 0.5 } else { 1.0 }, stride: None }, false),
        };
        let options = self.options_at(level);
        let last_told = Cell::new(start);
        let goes_on = |done: f32| {
            if step == Step::Finished && last_told.get().elapsed() > PROGRESS_INTERVAL {
                last_told.set(Instant::now());
                (self.tell)(Reply::Progress(done));
            }
            let request = self.requests.try_recv();
            let is_quiet = matches!(request, Err(TryRecvError::Empty));
            self.state.backlog.borrow_mut().extend(request);
            is_quiet || self.state.wants_screenshot
        };
        let pace = Pace { interval: ANSWERS_WITHIN, goes_on: &goes_on };
        let compiles = Cell::new(false);
        let before_compiling = || {
            if !compiles.replace(true) {
                // A scene that cannot be extracted fails the frame too, which reports it.
                let interim = interim_of(&self.document.scene.world(), &self.wanted);
                interim.into_iter().for_each(|interim| (self.tell)(Reply::Compiling(interim.into())));
            }
        };
        // The first frame builds the whole grid before it comes to a shader, and the window is empty until then.
        if self.state.last_finished.is_none() && self.state.in_flight.is_none() {
            before_compiling();
        }
        let is_preview = matches!(step, Step::Preview { .. });
        let detail_scale = Some(f64::from(self.wanted.options.size[1]) / f64::from(options.size[1]));
        let submitted = self.renderer.submit(FrameRequest {
            camera: self.wanted.camera,
            adjustments: Adjustments { extra_stops: self.wanted.extra_stops, detail_scale },
            preview: level.stride.map(|stride| Preview { stride, follows_on }),
            pace: (!is_preview).then_some(pace),
            before_compiling: Some(&before_compiling),
            ..FrameRequest::new(&self.document.scene.world(), self.document.scene.fps(), &options)
        });
        let mut frame = match submitted {
            Err(Error::Gpu(GpuError::Cancelled)) => return self.measure().map(|()| step),
            other => other?,
        };
        self.document.note_drawn();
        let (camera, is_refined) = (self.camera(), options == self.wanted.options && level.stride.is_none());
        let stride = level.stride.filter(|_| options.can_be_reprojected()).unwrap_or(1);
        let reach = survey::reach(&self.document.scene.world(), self.renderer.layers(), &camera);
        let (drawn, cpu_time) =
            (Drawn { picture: self.renderer.display()?, camera, reach, stride, is_refined }, start.elapsed());
        self.measure()?;

        // A preview is handed over just early enough for the next to be ready when it ends. Any earlier, and the
        // camera would lag by a whole frame.
        let expected = self.state.last_finished.filter(|_| is_preview).map_or(Duration::MAX, |(_, took)| took);
        let has_finished =
            self.renderer.wait_for(&mut frame, expected.saturating_sub(cpu_time + NEXT_REQUEST_WITHIN))?;
        (self.tell)(Reply::Picture(Box::new(drawn.clone())));
        let is_slow = is_preview
            && level.scale < 0.5
            && self.state.governor.full_seconds(start.elapsed().as_secs_f64()) > PATIENCE_SECONDS;
        self.state.in_flight = Some(InFlight { frame, drawn, is_preview, began: start, script_ms });
        if has_finished {
            self.measure()?;
        }
        if is_refined && std::mem::take(&mut self.state.wants_screenshot) {
            self.save_screenshot();
        }
        Ok(if is_refined {
            Step::Nothing
        } else if is_slow {
            Step::Halfway
        } else {
            Step::Finished
        })
    }

    /// Waits for the picture in flight, if there is one, and says what it took.
    fn measure(&mut self) -> Result<(), Error> {
        let Some(InFlight { frame, drawn, is_preview, began, script_ms }) = self.state.in_flight.take() else {
            return Ok(());
        };
        let (report, _) = self.renderer.finish(frame)?;
        // It may have waited behind the picture before, and it may have been left waiting itself.
        let own_turn = self.state.last_finished.map_or(began, |(at, _)| at.max(began)).elapsed();
        let on_device =
            if report.passes.is_empty() { own_turn } else { Duration::from_secs_f64(report.gpu_ms() * 1e-3) };
        if is_preview {
            self.state.governor.note(own_turn.as_secs_f64(), self.wanted.target_fps.recip());
        }
        self.state.last_finished = Some((Instant::now(), if is_preview { on_device } else { Duration::MAX }));
        let wall_ms = began.elapsed().as_secs_f64() * 1e3;
        (self.tell)(Reply::Measured(Box::new(Measured { drawn, script_ms, wall_ms, report })));
        Ok(())
    }

    fn options_at(&self, level: Level) -> RenderOptions {
        let (wanted, window) = (&self.wanted, UVec2::from(self.wanted.options.size));
        let size = wanted.options.fitted_within(level.size(window));
        let mut options = RenderOptions { size: size.into(), ..wanted.options.clone() };
        if level.stride.is_some() || level.scale < 1.0 {
            (options.samples, options.shutter_degrees, options.is_deep) = (Some(1), Some(0.0), false);
            options.quality = if level.stride.is_some() || options.quality == Quality::Draft {
                Quality::Draft
            } else {
                Quality::Normal
            };
        }
        options
    }

    fn describe_scene(&mut self) {
        let count = self.document.scene.world().len();
        if self.state.outlined.replace(count) != Some(count) {
            (self.tell)(Reply::Outline(self.document.outline()));
        }
        self.document.scene.take_warnings().into_iter().for_each(|warning| (self.tell)(Reply::Notice(warning)));
        self.watch();
    }

    fn save_screenshot(&self) {
        let saved = self.renderer.picture().and_then(|picture| {
            let mut bytes = Cursor::new(Vec::new());
            picture.encode(ImageFormat::Png, &mut bytes).map_err(|error| Error::System(error.to_string()))?;
            self.folder.save("screenshot", "png", bytes.get_ref())
        });
        (self.tell)(Reply::Notice(
            saved.map_or_else(|error| error.to_string(), |path| format!("Saved {}", path.display())),
        ));
    }
}

fn camera_of(world: &World) -> Camera {
    world.camera().levelled(world.own_camera().up)
}

/// The renderer is in the middle of a frame, so this takes a snapshot of its own.
fn interim_of(world: &World, wanted: &Wanted) -> Result<Interim, Error> {
    let mut extractor = Extractor::default();
    let scene = extractor.extract(&world.now(), wanted.camera, wanted.options.telescope.as_deref())?;
    let reach = survey::reach(world, scene.volumes.layers(), &scene.camera);
    Ok(Interim { stand_in: StandIn::of(&scene), camera: camera_of(world), reach })
}
