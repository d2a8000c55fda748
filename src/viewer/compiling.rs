//! What the window shows while the render thread waits for shaders.

use std::time::{Duration, Instant};

use super::messages::{Drawn, Interim, Wanted};
use crate::RenderOptions;
use crate::gpu::ScreenPicture;
use crate::scene::Camera;

/// Shaders that are in the cache take less, and then nothing should flash by.
const GRACE: Duration = Duration::from_millis(250);

pub struct Compiling {
    pub interim: Box<Interim>,
    since: Instant,
    /// The shaders are ready, but their first picture is from where the camera no longer is.
    is_catching_up: bool,
    /// The stand-in's last picture, and what it was drawn for.
    last: Option<(Camera, RenderOptions, ScreenPicture)>,
}

impl Compiling {
    /// One that follows another with no picture in between keeps its clock running.
    pub fn new(interim: Box<Interim>, earlier: Option<Self>) -> Self {
        Self { interim, since: earlier.map_or_else(Instant::now, |it| it.since), is_catching_up: false, last: None }
    }

    /// Whether the stand-in should stay although this picture has come, since it would jerk the view back.
    pub fn outlasts(&mut self, drawn: &Drawn, wanted: &Wanted) -> bool {
        let is_behind = self.last.is_some() && wanted.camera.is_some_and(|camera| camera != drawn.camera);
        is_behind && !std::mem::replace(&mut self.is_catching_up, true)
    }

    /// How long it has taken, once that is worth telling.
    pub fn noticeable_time(&self) -> Option<Duration> {
        Some(self.since.elapsed()).filter(|time| *time > GRACE)
    }

    /// The stand-in, unless the last real picture is from the right place.
    pub fn picture(&mut self, drawn: Option<&Drawn>, wanted: &Wanted) -> Option<ScreenPicture> {
        let camera = wanted.camera.unwrap_or(self.interim.camera);
        if drawn.is_some_and(|drawn| drawn.camera == camera || self.last.is_none() && self.noticeable_time().is_none())
        {
            return None;
        }
        if self.last.as_ref().is_none_or(|(from, options, _)| (from, options) != (&camera, &wanted.options)) {
            // Options that no picture can have are the render thread's to report.
            let (size, pixels) = self.interim.stand_in.draw(&camera, &wanted.options).ok()?;
            self.last = Some((camera, wanted.options.clone(), ScreenPicture::OnHost { size, pixels: pixels.into() }));
        }
        self.last.as_ref().map(|(.., picture)| picture.clone())
    }
}
