//! What drawing a frame took.

use std::time::Instant;

use crate::gpu::{PassTime, Timings};
use crate::grid::{Grid, Rebuild};

/// What a frame drew and what that took.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FrameReport {
    /// The visible volumes.
    pub objects: usize,
    /// The bricks in the grid.
    pub bricks: usize,
    /// The bricks that this frame filled.
    pub bricks_rebuilt: usize,
    /// The most layers that any stretch of a tile's rays had to consider together.
    pub max_layers: usize,
    /// The memory behind the bricks.
    pub resident_bytes: u64,
    /// CPU and GPU time spent on bringing the grid up to date. Zero if no brick was rebuilt.
    pub rebuild_ms: f64,
    /// The GPU's passes, in order.
    pub passes: Vec<PassTime>,
    /// The CPU's steps, in order, timed from the call that drew the frame.
    pub cpu: Vec<PassTime>,
    /// The part of those steps that went on copying data for the device.
    pub upload_ms: f64,
    /// When the first pass began, on the clock of [`Self::cpu`].
    pub gpu_start_ms: f64,
    /// The mean fetches of the grid for a pixel, counted in one pixel of every 64.
    pub samples_per_pixel: f64,
    /// The voxels of the pre-filtered bodies, at all their levels.
    pub voxels: usize,
    /// The memory behind those voxels and their tables.
    pub voxel_bytes: u64,
    /// What a user should hear about this frame.
    pub warnings: Vec<String>,
}

impl FrameReport {
    /// From the frame's first timestamp to its last.
    pub fn gpu_ms(&self) -> f64 {
        self.passes.last().map_or(0.0, |pass| pass.start_ms + pass.duration_ms)
    }
}

/// Puts a report together while a frame is recorded.
pub(super) struct Log {
    report: FrameReport,
    start: Instant,
    exposures: u32,
}

impl Log {
    pub fn start() -> Self {
        Self { report: FrameReport::default(), start: Instant::now(), exposures: 0 }
    }

    /// Returns how many there have been before it.
    pub fn begin_exposure(&mut self) -> u32 {
        self.exposures += 1;
        self.exposures - 1
    }

    /// Names the CPU's work since the last lap.
    pub fn lap(&mut self, name: &'static str) {
        let start_ms = self.report.cpu.last().map_or(0.0, |lap| lap.start_ms + lap.duration_ms);
        let duration_ms = self.start.elapsed().as_secs_f64() * 1e3 - start_ms;
        self.report.cpu.push(PassTime { name, start_ms, duration_ms });
    }

    pub fn note_layers(&mut self, objects: usize, most_together: usize) {
        (self.report.objects, self.report.max_layers) = (objects, self.report.max_layers.max(most_together));
    }

    pub fn note_voxels(&mut self, voxels: usize, bytes: u64) {
        (self.report.voxels, self.report.voxel_bytes) = (voxels, bytes);
    }

    pub fn note_rebuild(&mut self, grid: &Grid, rebuild: Rebuild) {
        let report = &mut self.report;
        (report.bricks, report.resident_bytes) = (grid.brick_count(), grid.resident_bytes());
        report.bricks_rebuilt += rebuild.bricks;
        if rebuild.is_capped && report.warnings.is_empty() {
            report.warnings.push(format!(
                "the grid has reached its memory cap of {} MiB, so distant volumes are drawn coarser; \
                 `settings.memory` raises it, as far as the device allows",
                grid.capacity_bytes() as f64 / f64::from(1 << 20)
            ));
        }
    }

    pub fn close(mut self, timings: Timings, samples_per_pixel: f64) -> FrameReport {
        self.lap("wait");
        let mut report = FrameReport {
            passes: timings.passes,
            upload_ms: timings.uploading.as_secs_f64() * 1e3,
            samples_per_pixel,
            ..self.report
        };
        // The two clocks are matched where the last pass ends and the wait for it returns.
        let [first_run_ms, last_run_ms] = timings.running.map(|at| (at - self.start).as_secs_f64() * 1e3);
        report.gpu_start_ms = (last_run_ms - report.gpu_ms()).max(first_run_ms);
        if report.bricks_rebuilt > 0 {
            let spent = |spans: &[PassTime], names: &[&str]| -> f64 {
                spans.iter().filter(|span| names.contains(&span.name)).map(|span| span.duration_ms).sum()
            };
            // Binding tiles comes before the first timestamp.
            let binding_ms = report.gpu_start_ms - first_run_ms;
            let before_fill = report.passes.iter().find(|pass| pass.name == "fill").map_or(0.0, |pass| pass.start_ms);
            let on_gpu = binding_ms + before_fill + spent(&report.passes, &["fill"]);
            report.rebuild_ms = spent(&report.cpu, &["octree", "bricks"]) + on_gpu;
        }
        report
    }
}
