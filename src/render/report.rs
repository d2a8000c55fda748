//! What drawing a frame took.

use std::time::Instant;

use super::volume::Crowd;
use crate::gpu::{PassTime, Timings};
use crate::grid::{Fill, Grid};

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
    /// The most layers that any slab of a tile's rays had to consider together.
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
    /// The buffers, images and pipelines that it had to make. A steady frame makes none.
    pub objects_created: u64,
    /// When the call that drew it began.
    pub(crate) began: Option<Instant>,
}

impl FrameReport {
    /// From the frame's first timestamp to its last.
    pub fn gpu_ms(&self) -> f64 {
        self.passes.last().map_or(0.0, PassTime::end_ms)
    }

    pub(super) fn note_gas(&mut self, objects: usize, max_layers: usize, bricks: Option<&(&Grid, Fill)>) {
        (self.objects, self.max_layers) = (objects, self.max_layers.max(max_layers));
        let Some((grid, fill)) = bricks else { return };
        (self.bricks, self.resident_bytes) = (grid.brick_count(), grid.resident_bytes());
        self.bricks_rebuilt += fill.bricks();
        if fill.is_capped && self.warnings.is_empty() {
            self.warnings.push(format!(
                "the grid has reached its memory cap of {} MiB, so distant volumes are drawn coarser; \
                 `settings.memory` raises it, as far as the device allows",
                grid.capacity_bytes() as f64 / f64::from(1 << 20)
            ));
        }
    }

    /// Call after [`Self::note_gas`].
    pub(super) fn note_crowd(&mut self, crowd: &Crowd) {
        self.bricks += crowd.pool().used();
        self.resident_bytes += crowd.pool().resident_bytes();
        self.bricks_rebuilt += crowd.stale_bricks();
    }

    pub(super) fn completed(self, timings: Timings, samples_per_pixel: f64) -> Self {
        let Timings { origin, cpu, uploading, passes, gpu_start_ms } = timings;
        let spent = |spans: &[PassTime], names: &[&str]| -> f64 {
            spans.iter().filter(|span| names.contains(&span.name)).map(|span| span.duration_ms).sum()
        };
        let rebuild_ms = match self.bricks_rebuilt {
            0 => 0.0,
            _ => spent(&cpu, &["octree", "bricks"]) + spent(&passes, &["resize", "fill"]),
        };
        let upload_ms = uploading.as_secs_f64() * 1e3;
        Self { rebuild_ms, passes, cpu, upload_ms, gpu_start_ms, samples_per_pixel, began: Some(origin), ..self }
    }
}
