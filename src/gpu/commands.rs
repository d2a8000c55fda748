//! Recording one frame. Its commands are submitted as they are recorded, in pieces of about equal cost.

use std::any::Any;
use std::sync::Arc;
use std::time::Duration;

use ash::vk;

use super::hazards::{Access, Resource, record_barriers};
use super::queue::{FrameQueue, Submitted};
use super::stopwatch::{Stopwatch, WAIT};
use super::submission::{Semaphore, Submission};
use super::{Gpu, GpuError, Image, Result};

/// Lets a frame be cancelled part of the way.
#[derive(Clone, Copy)]
pub struct Pace<'a> {
    /// About how long the device may be kept busy at a time.
    pub interval: Duration,
    /// Hears what share of the rays is done.
    pub goes_on: &'a dyn Fn(f32) -> bool,
}

pub struct Commands<'a> {
    pub(super) queue: &'a mut FrameQueue,
    pub(super) stopwatch: Stopwatch,
    pub(super) uploading: Duration,
    pub(super) compiles_ahead: bool,
    pub(super) before_compiling: Option<&'a dyn Fn()>,
    pace: Option<Pace<'a>>,
    recording: Option<Submission>,
    /// Of what is being recorded.
    predicted_seconds: f64,
    is_ended: bool,
}

impl<'a> Commands<'a> {
    pub(super) fn new(queue: &'a mut FrameQueue, pace: Option<Pace<'a>>) -> Self {
        Self {
            queue,
            stopwatch: Stopwatch::new(),
            uploading: Duration::ZERO,
            compiles_ahead: false,
            before_compiling: None,
            pace,
            recording: None,
            predicted_seconds: 0.0,
            is_ended: false,
        }
    }

    /// If so, a pass over no workgroups still gets its pipeline, so that no later frame stalls to compile it.
    pub fn compiling_ahead(mut self, compiles_ahead: bool) -> Self {
        self.compiles_ahead = compiles_ahead;
        self
    }

    /// The listener is called before each pipeline is made.
    pub fn announcing_compiles(mut self, listener: Option<&'a dyn Fn()>) -> Self {
        self.before_compiling = listener;
        self
    }

    pub fn gpu(&self) -> &Gpu {
        &self.queue.gpu
    }

    /// Names the CPU's work from here on, for the profile.
    pub fn begin_step(&mut self, name: &'static str) {
        self.stopwatch.switch_to(Some(name));
    }

    /// Fails with [`GpuError::Cancelled`] if the frame is no longer wanted. Call it only where all that outlasts the
    /// frame is in order.
    pub fn checkpoint(&self, share_done: f32) -> Result<()> {
        if self.pace.is_none_or(|pace| (pace.goes_on)(share_done)) { Ok(()) } else { Err(GpuError::Cancelled) }
    }

    /// Sends what has been recorded to the device. It waits only if the CPU has run far ahead.
    pub fn submit(&mut self) -> Result<()> {
        let Some(submission) = self.recording.take() else { return Ok(()) };
        self.queue.submit(submission, std::mem::take(&mut self.predicted_seconds))?;
        self.queue.poll()?;
        while self.queue.is_far_ahead(1.5 * self.submission_seconds()) {
            self.stopwatch.aside(WAIT, || self.queue.retire_oldest(Duration::MAX))?;
        }
        Ok(())
    }

    /// Submits what is left, and does not wait for it.
    pub fn end_frame(mut self) -> Result<Submitted> {
        if let Some(submission) = self.recording.take() {
            self.queue.submit(submission, self.predicted_seconds)?;
        }
        self.stopwatch.switch_to(None);
        self.is_ended = true;
        Ok(Submitted {
            frame: self.queue.frame(),
            submission_count: self.queue.submitted_count(),
            stopwatch: std::mem::replace(&mut self.stopwatch, Stopwatch::new()),
            uploading: self.uploading,
        })
    }

    /// Runs everything recorded so far.
    pub fn wait(&mut self) -> Result<()> {
        self.submit()?;
        self.stopwatch.aside(WAIT, || self.queue.wait_until(self.queue.submitted_count(), Duration::MAX)).map(drop)
    }

    /// How long each submission should take.
    pub(super) fn submission_seconds(&self) -> f64 {
        let own = self.gpu().tuning.submission_time();
        self.pace.map_or(own, |pace| own.min(pace.interval)).as_secs_f64()
    }

    /// Notes the work of the pass that has just been recorded, and submits once there is enough.
    pub(super) fn add_work(&mut self, pass: &'static str, work: u64) -> Result<()> {
        if let Some(submission) = &mut self.recording {
            submission.timestamps.add_work(work);
            self.predicted_seconds += self.queue.throughput.seconds_for(pass, work);
        }
        if self.predicted_seconds > self.submission_seconds() / 2.0 { self.submit() } else { Ok(()) }
    }

    /// The submission that is recording, begun if none is.
    pub(super) fn submission(&mut self) -> Result<&mut Submission> {
        let submission = self.recording.take().map_or_else(|| self.queue.begin_submission(), Ok)?;
        Ok(self.recording.insert(submission))
    }

    /// Records one command of the pass called `name`, with its barriers, its debug label and its timestamps.
    pub(super) fn record(
        &mut self,
        name: &'static str,
        uses: &[(Resource, Access)],
        command: impl FnOnce(&ash::Device, vk::CommandBuffer),
    ) -> Result<()> {
        let submission = self.submission()?;
        submission.enter_pass(name)?;
        uses.iter().for_each(|(resource, _)| submission.retain(resource.shared()));
        let (buffer, device) = (submission.buffer, &self.queue.gpu.raw);
        // SAFETY: the buffer is recording and retains the resources, and even a frame that fails is submitted.
        unsafe { record_barriers(device, buffer, uses) };
        command(device, buffer);
        Ok(())
    }

    /// Binds tiles after every command recorded so far, and before every later one. `released` is kept until then.
    pub(super) fn bind_sparse(
        &mut self,
        image: &Image,
        binds: &[vk::SparseImageMemoryBind],
        released: Arc<dyn Any + Send + Sync>,
    ) -> Result<()> {
        // Binds are not ordered against submissions, even on one queue, except by semaphores.
        let (earlier_work, bound) = (Semaphore::new(self.gpu())?, Semaphore::new(self.gpu())?);
        let submission = self.submission()?;
        submission.signals = Some(earlier_work.clone());
        submission.retain(released.clone());
        self.submit()?;

        let (waits, signals) = ([earlier_work.raw], [bound.raw]);
        let submission = self.submission()?;
        [earlier_work, released, image.0.clone()].into_iter().for_each(|used| submission.retain(used));
        let images = [vk::SparseImageMemoryBindInfo::default().image(image.0.raw).binds(binds)];
        let info =
            vk::BindSparseInfo::default().wait_semaphores(&waits).image_binds(&images).signal_semaphores(&signals);
        // SAFETY: the image owns the tiles that it gains, and the next submission retains it and those that it loses.
        unsafe { self.gpu().raw.queue_bind_sparse(*self.gpu().sparse_queue(), &[info], vk::Fence::null()) }?;
        self.submission().map(|submission| submission.waits_for = Some(bound))
    }
}

impl Drop for Commands<'_> {
    /// Caches and barriers count on what has been recorded, so a frame that was cancelled or failed still runs it.
    fn drop(&mut self) {
        if !self.is_ended {
            // The frame has an error of its own to report.
            let _ = self.recording.take().map(|submission| self.queue.submit(submission, self.predicted_seconds));
            self.queue.abandon_frame();
        }
    }
}
