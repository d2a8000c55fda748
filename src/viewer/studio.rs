//! The thread that runs the script and draws, so that the window never waits for either.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeSet, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError, TryRecvError};
use std::time::{Duration, Instant};

use glam::{DVec2, DVec3, UVec2};

use super::document::Document;
use super::export::{self, Folder};
use super::governor::{Governor, Rung};
use super::messages::{Drawn, News, Request, Wish};
use super::survey;
use super::watcher::Watcher;
use crate::render::{Pace, Preview, Steering, ray_at};
use crate::scene::Camera;
use crate::{Error, GpuError, Quality, RenderOptions, Renderer};

/// An editor may empty a file before it fills it.
const SAVE_SETTLES: Duration = Duration::from_millis(40);
/// A longer pause between changes counts as rest.
const REST_BEGINS: Duration = Duration::from_millis(120);
/// The window shares the device's queue, and waits this long for it while a picture is refined.
const ANSWERS_WITHIN: Duration = Duration::from_millis(30);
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

pub struct Studio {
    pub document: Document,
    pub renderer: Renderer,
    pub wish: Wish,
    pub folder: Folder,
    pub watcher: Option<Watcher>,
    pub requests: Receiver<Request>,
    pub tell: Box<dyn Fn(News)>,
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
}

impl Studio {
    /// Ends when the window hangs up, or with a fault that there is no going on from.
    pub fn run(mut self) -> Result<(), Error> {
        let mut step = Step::Preview { follows_on: false };
        loop {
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

    fn obey(&mut self, request: Request, step: Step) -> Step {
        let changed =
            |follows_on| Step::Preview { follows_on: follows_on && step != Step::Preview { follows_on: false } };
        match request {
            Request::Show(wish) => {
                let earlier = std::mem::replace(&mut self.wish, *wish);
                if earlier.params != self.wish.params {
                    self.state.reload_at = Some(Instant::now());
                }
                return changed(earlier.options == self.wish.options && earlier.hidden == self.wish.hidden);
            }
            Request::Reload => self.state.reload_at = Some(Instant::now() + SAVE_SETTLES),
            Request::FrameAt(place) => {
                let (world, layers) = (self.document.scene.world(), self.renderer.layers());
                let ball = self.ray_at(place).and_then(|ray| survey::pick(&world, layers, self.camera().position, ray));
                ball.into_iter().for_each(|ball| (self.tell)(News::Frame(ball)));
            }
            Request::FrameEntity(key) => {
                let world = self.document.scene.world();
                let ball = survey::find(&world, &key).and_then(|it| survey::extent(&world, self.renderer.layers(), it));
                ball.into_iter().for_each(|ball| (self.tell)(News::Frame(ball)));
            }
            Request::Dab(dab) => {
                let (Some(ray), camera) = (self.ray_at(dab.place), self.camera()) else { return step };
                let Document { sketch, scene, .. } = &mut self.document;
                let outcome = sketch.dab(dab, &scene.world(), self.renderer.layers(), &camera, ray);
                outcome.unwrap_or_else(|advice| (self.tell)(News::Notice(advice)));
                return changed(true);
            }
            Request::UndoStroke => {
                self.document.sketch.undo();
                return changed(true);
            }
            Request::SaveStrokes if self.document.sketch.marks.is_empty() => {
                (self.tell)(News::Notice("There are no strokes to save.".into()))
            }
            Request::SaveStrokes => {
                let saved = self.folder.save("strokes", "lua", export::strokes(&self.document.sketch.marks).as_bytes());
                (self.tell)(News::Notice(export::saved_module(&saved)));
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
        let outcome = self.document.reload(&self.wish.params);
        // A folder that was missing may exist now.
        (self.state.outlined, self.state.watched) = Default::default();
        self.watch();
        (self.tell)(News::Fault(outcome.as_ref().err().map(ToString::to_string)));
        outcome.map_or(step, |()| Step::Preview { follows_on: false })
    }

    fn watch(&mut self) {
        let files = self.document.files();
        if let Some(Err(error)) =
            self.watcher.as_mut().filter(|_| files != self.state.watched).map(|it| it.watch(&files))
        {
            (self.tell)(News::Notice(format!("Edits may go unnoticed ({error}). F5 reloads the scene.")));
        }
        self.state.watched = files;
    }

    /// Shows a fault that another edit or another option could mend.
    fn recover(&mut self, error: Error) -> Result<Step, Error> {
        if !matches!(error, Error::Input(_) | Error::Gpu(GpuError::OutOfMemory | GpuError::Unsupported(_))) {
            return Err(error);
        }
        (self.tell)(News::Fault(Some(error.to_string())));
        self.state.outlined = None;
        Ok(if self.document.revert() { Step::Preview { follows_on: false } } else { Step::Nothing })
    }

    fn camera(&self) -> Camera {
        let world = self.document.scene.world();
        self.wish.camera.unwrap_or_else(|| world.camera().levelled(world.own_camera().up))
    }

    fn ray_at(&self, place: DVec2) -> Option<DVec3> {
        ray_at(&self.wish.options, &self.camera(), &self.document.scene.world().dome, place)
    }

    /// Returns the step after this one.
    fn draw(&mut self, step: Step) -> Result<Step, Error> {
        let start = Instant::now();
        if let Err(error) = self.document.pose(&self.wish) {
            if self.document.revert() {
                self.document.pose(&self.wish).unwrap_or_default();
            }
            (self.tell)(News::Fault(Some(error.to_string())));
        }
        self.describe_scene();
        let script_ms = start.elapsed().as_secs_f64() * 1e3;

        let (rung, follows_on) = match step {
            Step::Preview { follows_on } => (self.state.governor.rung(), follows_on),
            _ => (Rung { scale: if step == Step::Halfway { 0.5 } else { 1.0 }, stride: None }, false),
        };
        let (options, steering) = self.plan(rung, follows_on);
        let last_told = Cell::new(start);
        let goes_on = |done: f32| {
            if step == Step::Finished && last_told.get().elapsed() > PROGRESS_INTERVAL {
                last_told.set(Instant::now());
                (self.tell)(News::Progress(done));
            }
            let request = self.requests.try_recv();
            let is_quiet = matches!(request, Err(TryRecvError::Empty));
            self.state.backlog.borrow_mut().extend(request);
            is_quiet || self.state.wants_screenshot
        };
        let pace = Pace { interval: ANSWERS_WITHIN, goes_on: &goes_on };
        let is_preview = matches!(step, Step::Preview { .. });
        let drawn =
            self.renderer.draw_steered(&self.document.scene, &options, steering, (!is_preview).then_some(pace))?;
        let Some(report) = drawn else { return Ok(step) };
        self.document.note_drawn();

        let (camera, seconds, is_refined) =
            (self.camera(), start.elapsed().as_secs_f64(), options == self.wish.options && rung.stride.is_none());
        let stride = rung.stride.filter(|_| options.can_be_woven()).unwrap_or(1);
        let (image, reach) =
            (self.renderer.display()?, survey::reach(&self.document.scene.world(), self.renderer.layers(), &camera));
        let drawn = Drawn { image, camera, reach, stride, is_refined, script_ms, wall_ms: seconds * 1e3, report };
        (self.tell)(News::Picture(Box::new(drawn)));
        let is_slow = is_preview && rung.scale < 0.5 && self.state.governor.full_seconds(seconds) > PATIENCE_SECONDS;
        if is_preview {
            self.state.governor.note(seconds, self.wish.target_fps.recip());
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

    fn plan(&self, rung: Rung, follows_on: bool) -> (RenderOptions, Steering) {
        let (wish, window) = (&self.wish, UVec2::from(self.wish.options.size));
        let size = wish.options.fitted_within(rung.size(window));
        let mut options = RenderOptions { size: size.into(), ..wish.options.clone() };
        if rung.stride.is_some() || rung.scale < 1.0 {
            (options.samples, options.shutter_degrees) = (Some(1), Some(0.0));
            options.quality = if rung.stride.is_some() || options.quality == Quality::Draft {
                Quality::Draft
            } else {
                Quality::Normal
            };
        }
        let steering = Steering {
            camera: wish.camera,
            extra_stops: wish.extra_stops,
            detail_scale: Some(f64::from(window.y) / f64::from(size.y)),
            preview: rung.stride.map(|stride| Preview { stride, follows_on }),
        };
        (options, steering)
    }

    fn describe_scene(&mut self) {
        let count = self.document.scene.world().len();
        if self.state.outlined.replace(count) != Some(count) {
            (self.tell)(News::Outline(self.document.outline()));
        }
        self.document.scene.take_warnings().into_iter().for_each(|warning| (self.tell)(News::Notice(warning)));
        self.watch();
    }

    fn save_screenshot(&self) {
        let encoded = self.renderer.picture().and_then(|picture| picture.encode_for(Path::new("screenshot.png")));
        let saved = encoded.and_then(|bytes| self.folder.save("screenshot", "png", &bytes));
        (self.tell)(News::Notice(
            saved.map_or_else(|error| error.to_string(), |path| format!("Saved {}", path.display())),
        ));
    }
}
