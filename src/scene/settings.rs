//! What holds for a whole scene.

use std::ops::RangeInclusive;

use crate::spectrum::Spectrum;

#[derive(Clone, Debug)]
pub struct Settings {
    pub exposure_stops: f64,
    /// A fixed march step, in world units.
    pub step: Option<f64>,
    pub background: Option<Spectrum>,
    /// Multiplies the cells across every shape.
    pub resolution: f64,
    /// The most that bricks may take.
    pub memory_mib: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { exposure_stops: 0.0, step: None, background: None, resolution: 1.0, memory_mib: 1024.0 }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Timeline {
    pub duration: f64,
    pub fps: f64,
}

impl Default for Timeline {
    fn default() -> Self {
        Self { duration: 10.0, fps: 30.0 }
    }
}

impl Timeline {
    pub const FPS: RangeInclusive<f64> = 0.001..=10_000.0;
    /// Forgives the rounding of a time that was meant to fall on a frame.
    const SLACK_FRAMES: f64 = 1e-6;

    /// The frames whose time is before the end, and at least one.
    pub fn frame_count(&self) -> u64 {
        (self.duration * self.fps - Self::SLACK_FRAMES).ceil().max(1.0) as u64
    }

    pub fn time_of(&self, frame: u64) -> f64 {
        frame as f64 / self.fps
    }

    /// The last frame at or before a time, and whether the time is that frame's.
    pub fn frame_at(&self, time: f64) -> (u64, bool) {
        let frame = (time * self.fps + Self::SLACK_FRAMES).floor();
        (frame as u64, time * self.fps - frame < Self::SLACK_FRAMES)
    }
}
