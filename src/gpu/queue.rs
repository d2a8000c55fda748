//! The frames in flight, and all that one frame's commands hand on to the next's.

use std::collections::{HashMap, VecDeque};
use std::time::{Duration, Instant};

use gpu_allocator::MemoryLocation;

use super::pipeline::Pipelines;
use super::ring::Ring;
use super::stopwatch::{Stopwatch, WAIT};
use super::submission::Submission;
use super::throughput::Throughput;
use super::timestamps::TickClock;
use super::{Commands, Gpu, GpuError, Pace, PassTime, Readback, Result, Variant};

/// The CPU may run this far ahead of the device: in submissions, and in the memory that they hold.
const MAX_IN_FLIGHT: usize = 12;
const MAX_BUSY_BYTES: u64 = 384 << 20;

pub struct FrameQueue {
    pub(super) gpu: Gpu,
    pub(super) pipelines: Pipelines,
    pub(super) uploads: Ring,
    pub(super) scratch: Ring,
    pub(super) readbacks: Ring,
    pub(super) throughput: Throughput,
    /// Oldest first.
    in_flight: VecDeque<InFlight>,
    idle: Vec<Submission>,
    submitted_count: u64,
    /// By the number of each frame that has not been finished.
    logs: HashMap<u64, DeviceLog>,
    frame_count: u64,
}

struct InFlight {
    submission: Submission,
    frame: u64,
    submitted_at: Instant,
    predicted_seconds: f64,
}

/// What has come back of one frame.
struct DeviceLog {
    clock: TickClock,
    passes: Vec<PassTime>,
    /// When the first pass began, on the host's clock: no earlier than this, as no pass runs before it is submitted.
    earliest_start: Option<Instant>,
    /// And no later than this, by the ends of the submissions that were waited for.
    latest_start: Option<Instant>,
}

/// A frame whose commands are all on their way.
#[must_use = "a frame's timings are kept until it is finished"]
pub struct Submitted {
    pub(super) frame: u64,
    pub(super) submission_count: u64,
    pub(super) stopwatch: Stopwatch,
    pub(super) uploading: Duration,
}

/// Where the time of one frame went.
pub struct Timings {
    /// When its commands were begun. The CPU's steps count from then.
    pub origin: Instant,
    pub cpu: Vec<PassTime>,
    /// The part of those steps that went on copying data for the device.
    pub uploading: Duration,
    pub passes: Vec<PassTime>,
    /// When the first pass began, on the CPU's clock.
    pub gpu_start_ms: f64,
}

impl FrameQueue {
    /// `headers` holds the text of each `#include <name>` that every shader may use.
    pub fn new(gpu: &Gpu, headers: Variant) -> Result<Self> {
        Ok(Self {
            gpu: gpu.clone(),
            pipelines: Pipelines::new(gpu, headers)?,
            uploads: Ring::new(gpu, "uploads", MemoryLocation::CpuToGpu),
            scratch: Ring::new(gpu, "scratch", MemoryLocation::GpuOnly),
            readbacks: Ring::new(gpu, "readbacks", MemoryLocation::GpuToCpu),
            throughput: Throughput::new(gpu.info().kind == "software"),
            in_flight: VecDeque::new(),
            idle: Vec::new(),
            submitted_count: 0,
            logs: HashMap::new(),
            frame_count: 0,
        })
    }

    /// Earlier frames may still be running.
    pub fn begin_frame<'a>(&'a mut self, pace: Option<Pace<'a>>) -> Commands<'a> {
        self.frame_count += 1;
        let log = DeviceLog {
            clock: TickClock::new(&self.gpu),
            passes: Vec::new(),
            earliest_start: None,
            latest_start: None,
        };
        self.logs.insert(self.frame_count, log);
        [&mut self.uploads, &mut self.scratch, &mut self.readbacks].into_iter().for_each(Ring::begin_frame);
        Commands::new(self, pace)
    }

    /// Returns whether the frame has finished within this time.
    pub fn wait_for(&mut self, frame: &mut Submitted, patience: Duration) -> Result<bool> {
        frame.stopwatch.aside(WAIT, || self.wait_until(frame.submission_count, patience))
    }

    pub fn finish(&mut self, mut frame: Submitted) -> Result<Timings> {
        let waited = self.wait_for(&mut frame, Duration::MAX);
        let log = self.logs.remove(&frame.frame).expect("a frame is finished once");
        let start = log.latest_start.max(log.earliest_start);
        waited.map(|_| Timings {
            gpu_start_ms: start.map_or(0.0, |start| frame.stopwatch.ms_at(start)),
            origin: frame.stopwatch.origin,
            cpu: frame.stopwatch.steps,
            uploading: frame.uploading,
            passes: log.passes,
        })
    }

    /// Waits for a copy that has been submitted, and for nothing after it.
    pub fn read<T: bytemuck::Pod>(&mut self, readback: &Readback) -> Result<Vec<T>> {
        assert!(readback.submission_count <= self.submitted_count, "a copy must be submitted before it is read");
        self.wait_until(readback.submission_count, Duration::MAX)?;
        readback.buffer.contents()
    }

    /// The number of the frame that is being recorded.
    pub(super) fn frame(&self) -> u64 {
        self.frame_count
    }

    pub(super) fn submitted_count(&self) -> u64 {
        self.submitted_count
    }

    pub(super) fn abandon_frame(&mut self) {
        self.logs.remove(&self.frame_count);
    }

    pub(super) fn begin_submission(&mut self) -> Result<Submission> {
        let mut submission = self.idle.pop().map_or_else(|| Submission::new(&self.gpu), Ok)?;
        submission.begin().map(|()| submission)
    }

    pub(super) fn submit(&mut self, mut submission: Submission, predicted_seconds: f64) -> Result<()> {
        let submitted_at = Instant::now();
        submission.submit().map_err(|error| self.explain(error))?;
        self.submitted_count += 1;
        self.in_flight.push_back(InFlight { submission, frame: self.frame_count, submitted_at, predicted_seconds });
        Ok(())
    }

    /// Whether the CPU should wait before it records more. `seconds` of work are enough to keep the device busy.
    pub(super) fn is_far_ahead(&self, seconds: f64) -> bool {
        let queued_seconds: f64 = self.in_flight.iter().skip(1).map(|it| it.predicted_seconds).sum();
        let busy_bytes = self.uploads.busy_bytes() + self.scratch.busy_bytes();
        self.in_flight.len() > 1
            && (queued_seconds > seconds || self.in_flight.len() > MAX_IN_FLIGHT || busy_bytes > MAX_BUSY_BYTES)
    }

    /// Takes back the submissions that have finished, without waiting.
    pub(super) fn poll(&mut self) -> Result<()> {
        self.wait_until(self.submitted_count, Duration::ZERO).map(drop)
    }

    /// Returns whether the first so many submissions have finished in time.
    pub(super) fn wait_until(&mut self, submission_count: u64, patience: Duration) -> Result<bool> {
        let start = Instant::now();
        while self.submitted_count - (self.in_flight.len() as u64) < submission_count {
            if !self.retire_oldest(patience.saturating_sub(start.elapsed()))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Returns whether it finished in time.
    pub(super) fn retire_oldest(&mut self, patience: Duration) -> Result<bool> {
        let Some(oldest) = self.in_flight.front() else { return Ok(true) };
        let wait = |patience| oldest.submission.wait(patience).map_err(|error| self.explain(error));
        let was_running = !wait(Duration::ZERO)?;
        if was_running && (patience.is_zero() || !wait(patience)?) {
            return Ok(false);
        }
        let finished_at = Instant::now();
        let Some(InFlight { mut submission, frame, submitted_at, .. }) = self.in_flight.pop_front() else {
            return Ok(true);
        };
        let passes = submission.reset()?;
        self.idle.push(submission);
        if let Some(log) = self.logs.get_mut(&frame).filter(|_| !passes.is_empty()) {
            let times: Vec<_> = passes.iter().map(|pass| log.clock.time(pass)).collect();
            for (pass, time) in passes.iter().zip(&times) {
                self.throughput.note(pass.name, pass.work, time.duration_ms * 1e-3);
            }
            let before = |instant: Instant, ms: f64| instant.checked_sub(Duration::from_secs_f64(ms * 1e-3));
            log.earliest_start = log.earliest_start.max(before(submitted_at, times[0].start_ms));
            let latest = before(finished_at, times[times.len() - 1].end_ms()).filter(|_| was_running);
            log.latest_start = log.latest_start.into_iter().chain(latest).min();
            log.passes.extend(times);
        }
        self.gpu.instance.check_validation().map(|()| true)
    }

    /// Names the device and what it was doing, if it has been lost.
    fn explain(&self, error: GpuError) -> GpuError {
        let GpuError::DeviceLost { .. } = error else { return error };
        let mut passes = Vec::new();
        for name in self.in_flight.iter().flat_map(|it| it.submission.timestamps.names()) {
            if !passes.contains(&name) {
                passes.push(name);
            }
        }
        GpuError::DeviceLost { device: self.gpu.info().name.clone(), passes }
    }
}

impl Drop for FrameQueue {
    fn drop(&mut self) {
        // A lost device fails every wait, and counts as idle.
        self.in_flight.iter().for_each(|it| _ = it.submission.wait(Duration::MAX));
    }
}
