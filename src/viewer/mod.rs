//! `barnard view`: a window on a scene, which follows its files.
//!
//! The main thread has the window, and a second one, the render thread, has the scene and the renderer.

mod compiling;
mod controls;
mod document;
mod export;
mod governor;
mod graph;
mod histograms;
mod messages;
mod navigation;
mod panels;
mod render_thread;
mod sketch;
mod survey;
mod ui_state;
mod watcher;
mod window;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SendError, Sender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use winit::application::ApplicationHandler;
use winit::dpi::{LogicalSize, PhysicalSize, Size};
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop, EventLoopProxy};
use winit::window::WindowId;

use crate::console::Console;
use crate::gpu::{Gpu, Screen};
use crate::{Error, RenderOptions, Renderer, SceneOptions, Storage};
use document::Document;
use export::Folder;
use messages::{Reply, Request, Wanted};
use render_thread::RenderThread;
use ui_state::UiState;
use watcher::Watcher;
use window::Window;

/// As large as the main thread's, on which every other command runs its scripts.
const RENDER_STACK_BYTES: usize = 8 << 20;
/// If the script takes longer, the window opens without waiting for it.
const LOAD_PATIENCE: Duration = Duration::from_millis(700);
/// A script that is stuck does not keep the program from ending.
const FAREWELL: Duration = Duration::from_secs(3);

#[derive(Clone)]
pub struct Settings {
    pub scene: PathBuf,
    pub scene_options: SceneOptions,
    pub options: RenderOptions,
    /// Whether the size was asked for, in pixels. The default one follows the screen's scale.
    pub is_sized: bool,
    pub device: Option<String>,
    pub storage: Storage,
    /// Whether to print a line for each picture.
    pub logs: bool,
}

/// What the render thread needs from the window before it can draw.
type Opening = (Gpu, Wanted, EventLoopProxy<Reply>);

pub fn run(settings: Settings, console: &Console) -> Result<(), Error> {
    settings.options.check()?;
    let (requests, inbox) = mpsc::channel();
    let (opening, render_thread) = spawn_render_thread(settings.clone(), requests.clone(), inbox)?;
    let events = EventLoop::with_user_event().build().map_err(no_display)?;
    let (proxy, start) = (events.create_proxy(), Instant::now());
    let mut viewer = Viewer { settings, console, start, opening, proxy, requests, window: None, outcome: Ok(()) };
    events.run_app(&mut viewer).map_err(|error| Error::System(format!("the display was lost: {error}")))?;

    let outcome = std::mem::replace(&mut viewer.outcome, Ok(()));
    let _ = viewer.requests.send(Request::Close);
    drop(viewer);
    let deadline = Instant::now() + FAREWELL;
    while !render_thread.is_finished() && Instant::now() < deadline {
        std::thread::sleep(Duration::from_millis(5));
    }
    outcome
}

fn no_display(error: impl std::fmt::Display) -> Error {
    // The cause follows the place in winit's source that it came from.
    let error = error.to_string();
    let cause = error.strip_prefix("os error at ").and_then(|rest| rest.split_once(": ")).map_or(&*error, |it| it.1);
    Error::System(format!(
        "there is no display to open a window on ({cause})\n  = help: `barnard render SCENE -o picture.png` needs none"
    ))
}

/// Waits a moment for the scene to load, so that as a rule no window opens on a scene that cannot.
fn spawn_render_thread(
    settings: Settings,
    requests: Sender<Request>,
    inbox: Receiver<Request>,
) -> Result<(Sender<Opening>, JoinHandle<()>), Error> {
    let ((loaded, has_loaded), (opening, has_opened)) = (mpsc::sync_channel(0), mpsc::channel::<Opening>());
    let work = move || {
        let mut watcher = Watcher::new(move || _ = requests.send(Request::Reload)).ok();
        // An edit made while the window is opening must not be missed. Faults are reported later.
        watcher.iter_mut().for_each(|watcher| _ = watcher.watch(&[settings.scene.clone()].into()));
        let open = || {
            let document = Document::open(&settings.scene, &settings.scene_options)?;
            document.scene.world().telescopes.choose(settings.options.telescope.as_deref())?;
            Ok(document)
        };
        let (document, fault) = open().map_or_else(|error| (None, Err(error)), |document| (Some(document), Ok(())));
        // It comes back if the main thread has stopped waiting, and is then for the window to hear.
        let unheard = loaded.send(fault);
        let Ok((gpu, wanted, proxy)) = has_opened.recv() else { return };
        if let Err(SendError(Err(error))) = unheard {
            let _ = proxy.send_event(Reply::Fatal(error));
        }
        let Some(document) = document else { return };
        let (teller, folder) = (proxy.clone(), Folder::of(&settings.scene));
        let tell = Box::new(move |reply| _ = teller.send_event(reply));
        let outcome = Renderer::on(gpu, settings.storage).and_then(|renderer| {
            RenderThread {
                document,
                renderer,
                wanted,
                folder,
                watcher,
                requests: inbox,
                tell,
                state: Default::default(),
            }
            .run()
        });
        outcome.unwrap_or_else(|error| _ = proxy.send_event(Reply::Fatal(error)));
    };
    let failed = |error: &dyn std::fmt::Display| Error::System(format!("the viewer could not start: {error}"));
    let builder = std::thread::Builder::new().name("render".into()).stack_size(RENDER_STACK_BYTES);
    let render_thread = builder.spawn(work).map_err(|error| failed(&error))?;
    match has_loaded.recv_timeout(LOAD_PATIENCE) {
        Ok(Ok(())) | Err(RecvTimeoutError::Timeout) => Ok((opening, render_thread)),
        Ok(Err(fault)) => Err(fault),
        Err(error) => Err(failed(&error)),
    }
}

struct Viewer<'a> {
    settings: Settings,
    console: &'a Console,
    start: Instant,
    opening: Sender<Opening>,
    proxy: EventLoopProxy<Reply>,
    requests: Sender<Request>,
    window: Option<Window>,
    outcome: Result<(), Error>,
}

impl Viewer<'_> {
    fn open(&mut self, events: &ActiveEventLoop) -> Result<(), Error> {
        let Settings { scene, options, scene_options, .. } = &self.settings;
        let [width, height] = options.size;
        let size: Size = match self.settings.is_sized {
            true => PhysicalSize::new(width, height).into(),
            false => LogicalSize::new(width, height).into(),
        };
        let title = format!("{} - barnard", scene.file_name().unwrap_or_default().to_string_lossy());
        let attributes = winit::window::Window::default_attributes().with_title(title).with_inner_size(size);
        let window = Arc::new(events.create_window(attributes).map_err(no_display)?);
        let screen = Screen::open(window.clone(), self.settings.device.as_deref())?;
        let wanted = Wanted {
            options: options.clone(),
            camera: None,
            frame: 0,
            params: scene_options.params.iter().cloned().collect(),
            extra_stops: 0.0,
            hidden: Default::default(),
            target_fps: 30.0,
        };
        let _ = self.opening.send((screen.gpu_for_drawing()?, wanted.clone(), self.proxy.clone()));
        self.window = Some(Window::new(window, screen, UiState::new(wanted, Folder::of(scene)), self.requests.clone()));
        Ok(())
    }

    fn report(&self, reply: &Reply) -> Result<(), Error> {
        match reply {
            Reply::Fault(Some(text)) => self.console.note(format_args!("error: {text}")),
            Reply::Notice(text) => self.console.note(text),
            Reply::Measured(measured) if self.settings.logs => self.console.result(serde_json::json!({
                "seconds": self.start.elapsed().as_secs_f64(),
                "size": measured.drawn.size().to_array(),
                "stride": measured.drawn.stride,
                "refined": measured.drawn.is_refined,
                "wall_ms": measured.wall_ms,
                "bricks_rebuilt": measured.report.bricks_rebuilt,
                "camera": export::camera(&measured.drawn.camera),
            }))?,
            _ => {}
        }
        Ok(())
    }

    /// Keeps the first fault.
    fn note(&mut self, outcome: Result<(), Error>) {
        if self.outcome.is_ok() {
            self.outcome = outcome;
        }
    }
}

impl ApplicationHandler<Reply> for Viewer<'_> {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        let outcome = if self.window.is_none() { self.open(events) } else { Ok(()) };
        self.note(outcome);
    }

    fn user_event(&mut self, _: &ActiveEventLoop, reply: Reply) {
        let outcome =
            self.report(&reply).and_then(|()| self.window.as_mut().map_or(Ok(()), |window| window.receive(reply)));
        self.note(outcome);
    }

    fn window_event(&mut self, _: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let is_open = |window: &&mut Window| !window.state.wants_to_quit;
        let outcome = self.window.as_mut().filter(is_open).map_or(Ok(()), |window| window.take_event(&event));
        self.note(outcome);
    }

    fn about_to_wait(&mut self, events: &ActiveEventLoop) {
        match self.window.as_mut().filter(|window| self.outcome.is_ok() && !window.state.wants_to_quit) {
            Some(window) => {
                events.set_control_flow(window.schedule().map_or(ControlFlow::Wait, ControlFlow::WaitUntil))
            }
            None => events.exit(),
        }
    }

    /// The window must go while its display is still there.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.window = None;
    }
}
