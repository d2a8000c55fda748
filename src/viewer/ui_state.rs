//! What the window knows, and what the user has chosen in it.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::compiling::Compiling;
use super::export::{self, Folder};
use super::graph::History;
use super::messages::{Drawn, Outline, Reply, Request, Wanted};
use super::navigation;
use crate::Error;
use crate::gpu::ScreenPicture;
use crate::scene::Camera;

/// Keyframes that are marked without moving along the timeline lie this far apart.
const KEYFRAME_SECONDS: f64 = 3.0;
const RATE_WINDOW: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, PartialEq)]
pub enum Tool {
    Orbit,
    Paint,
    Carve,
}

impl Tool {
    pub fn next(self) -> Self {
        match self {
            Self::Orbit => Self::Paint,
            Self::Paint => Self::Carve,
            Self::Carve => Self::Orbit,
        }
    }
}

pub struct UiState {
    pub wanted: Wanted,
    /// To be sent after the wanted.
    pub requests: Vec<Request>,
    pub outline: Outline,
    pub drawn: Option<Box<Drawn>>,
    pub compiling: Option<Compiling>,
    pub progress: f32,
    pub history: History,
    pub fault: Option<String>,
    pub notice: Option<(String, Instant)>,
    /// In order of time.
    pub keyframes: Vec<(f64, Camera)>,
    pub tool: Tool,
    pub brush_points: f32,
    pub shows_panels: bool,
    pub shows_profiler: bool,
    pub shows_help: bool,
    pub is_full_screen: bool,
    pub wants_to_quit: bool,
    /// When playing began, and from which frame.
    playing: Option<(Instant, u64)>,
    last_marked_frame: Option<u64>,
    arrivals: VecDeque<Instant>,
    folder: Folder,
}

impl UiState {
    pub fn new(wanted: Wanted, folder: Folder) -> Self {
        Self {
            wanted,
            requests: Vec::new(),
            outline: Outline { frame_count: 1, fps: 1.0, ..Default::default() },
            drawn: None,
            compiling: None,
            progress: 0.0,
            history: History::default(),
            fault: None,
            notice: None,
            keyframes: Vec::new(),
            tool: Tool::Orbit,
            brush_points: 24.0,
            shows_panels: true,
            shows_profiler: false,
            shows_help: false,
            is_full_screen: false,
            wants_to_quit: false,
            playing: None,
            last_marked_frame: None,
            arrivals: VecDeque::new(),
            folder,
        }
    }

    pub fn receive(&mut self, reply: Reply) -> Result<(), Error> {
        match reply {
            Reply::Measured(mut measured) => {
                std::mem::take(&mut measured.report.warnings).into_iter().for_each(|warning| self.notify(warning));
                self.history.add(measured);
            }
            Reply::Picture(drawn) => {
                self.arrivals.retain(|arrival| arrival.elapsed() < RATE_WINDOW);
                self.arrivals.push_back(Instant::now());
                self.compiling.take_if(|compiling| !compiling.outlasts(&drawn, &self.wanted));
                (self.drawn, self.progress) = (Some(drawn), 0.0);
            }
            Reply::Compiling(interim) => self.compiling = Some(Compiling::new(interim, self.compiling.take())),
            Reply::Progress(done) => self.progress = self.progress.max(done),
            Reply::Outline(outline) => {
                self.wanted.frame = self.wanted.frame.min(outline.frame_count - 1);
                self.outline = outline;
            }
            Reply::Fault(fault) => {
                self.playing.take_if(|_| fault.is_some());
                self.compiling.take_if(|_| fault.is_some());
                self.fault = fault;
            }
            Reply::Frame(ball) => self.steer(|camera| navigation::frame(camera, ball)),
            Reply::Notice(text) => self.notify(text),
            Reply::Fatal(error) => return Err(error),
        }
        Ok(())
    }

    pub fn notify(&mut self, text: String) {
        self.notice = Some((text, Instant::now()));
    }

    /// `None` unless pictures are following each other.
    pub fn frames_per_second(&self) -> Option<f64> {
        let span = *self.arrivals.back()? - *self.arrivals.front()?;
        (self.arrivals.len() > 2).then(|| (self.arrivals.len() - 1) as f64 / span.as_secs_f64())
    }

    pub fn camera(&self) -> Option<Camera> {
        let interim = self.compiling.as_ref().map(|compiling| compiling.interim.camera);
        self.wanted.camera.or(interim).or(self.drawn.as_ref().map(|drawn| drawn.camera))
    }

    /// How far away the nearest thing in view is.
    pub fn reach(&self) -> Option<f64> {
        let interim = self.compiling.as_ref().map(|compiling| compiling.interim.reach);
        interim.or(self.drawn.as_ref().map(|drawn| drawn.reach))
    }

    /// What is to be shown behind the panels.
    pub fn picture(&mut self) -> Option<ScreenPicture> {
        let drawn = self.drawn.as_deref();
        let stand_in = self.compiling.as_mut().and_then(|compiling| compiling.picture(drawn, &self.wanted));
        stand_in.or_else(|| drawn.map(|drawn| drawn.picture.clone()))
    }

    /// Takes the camera over from the scene.
    pub fn steer(&mut self, change: impl FnOnce(Camera) -> Camera) {
        self.wanted.camera = self.camera().map(change);
    }

    pub fn is_playing(&self) -> bool {
        self.playing.is_some()
    }

    pub fn toggle_playing(&mut self) {
        self.playing = self.playing.is_none().then(|| (Instant::now(), self.wanted.frame));
    }

    pub fn step(&mut self, frames: i64) {
        self.playing = None;
        self.wanted.frame = self.wanted.frame.saturating_add_signed(frames).min(self.outline.frame_count - 1);
    }

    /// Keeps to the clock, skipping what cannot be drawn in time. Returns how long it is until the next frame.
    pub fn play(&mut self) -> Option<Duration> {
        let (start, first) = self.playing?;
        let frames = start.elapsed().as_secs_f64() * self.outline.fps;
        self.wanted.frame = (first + frames as u64) % self.outline.frame_count;
        Some(Duration::from_secs_f64((1.0 - frames.fract()) / self.outline.fps))
    }

    pub fn mark_keyframe(&mut self) {
        let Some(camera) = self.camera() else { return };
        let has_moved_on = self.last_marked_frame.replace(self.wanted.frame) != Some(self.wanted.frame);
        let after_last = self.keyframes.last().filter(|_| !has_moved_on).map(|(time, _)| time + KEYFRAME_SECONDS);
        let time = after_last.unwrap_or(self.wanted.frame as f64 / self.outline.fps);
        self.keyframes.retain(|(other, _)| (other - time).abs() > 1e-5);
        self.keyframes.insert(self.keyframes.partition_point(|(other, _)| *other < time), (time, camera));
        self.notify(format!("Marked a keyframe at {time:.2} s."));
    }

    pub fn save_flight(&mut self) {
        let text = match &self.keyframes[..] {
            [] => "There are no keyframes to save. K marks one.".into(),
            keys => export::saved_module(&self.folder.save("flight", "lua", export::flight(keys).as_bytes())),
        };
        self.notify(text);
    }

    pub fn copy_camera(&mut self, context: &egui::Context) {
        let Some(text) = self.camera().as_ref().map(export::camera) else { return };
        context.copy_text(text.clone());
        self.notify(format!("Copied: {text}"));
    }
}
