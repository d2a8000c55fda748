//! Where the CPU's time in one frame goes.

use std::time::Instant;

use super::PassTime;

/// The step in which the CPU has nothing to do but wait for the device.
pub(super) const WAIT: &str = "wait";

pub(super) struct Stopwatch {
    pub origin: Instant,
    pub steps: Vec<PassTime>,
    running: Option<(&'static str, f64)>,
}

impl Stopwatch {
    pub fn new() -> Self {
        Self { origin: Instant::now(), steps: Vec::new(), running: None }
    }

    pub fn ms_at(&self, instant: Instant) -> f64 {
        instant.saturating_duration_since(self.origin).as_secs_f64() * 1e3
    }

    /// Ends the step that is running, and returns it. With none, the time that follows is no part of the frame.
    pub fn switch_to(&mut self, step: Option<&'static str>) -> Option<&'static str> {
        let now_ms = self.ms_at(Instant::now());
        let (name, start_ms) = std::mem::replace(&mut self.running, step.map(|step| (step, now_ms)))?;
        self.steps.push(PassTime { name, start_ms, duration_ms: now_ms - start_ms });
        Some(name)
    }

    /// Counts some work under its own name, and then goes back to the step that was running.
    pub fn aside<T>(&mut self, step: &'static str, work: impl FnOnce() -> T) -> T {
        let interrupted = self.switch_to(Some(step));
        let result = work();
        self.switch_to(interrupted);
        result
    }
}
