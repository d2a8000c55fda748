//! What drawing a frame took.

use std::time::Duration;

use crate::gpu::PassTime;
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
    /// What a user should hear about this frame.
    pub warnings: Vec<String>,
}

impl FrameReport {
    /// From the frame's first timestamp to its last.
    pub fn gpu_ms(&self) -> f64 {
        self.passes.last().map_or(0.0, |pass| pass.start_ms + pass.duration_ms)
    }

    pub(super) fn note_rebuild(&mut self, grid: &Grid, rebuild: Rebuild, cpu_time: Duration) {
        (self.bricks, self.resident_bytes) = (grid.brick_count(), grid.resident_bytes());
        self.bricks_rebuilt = rebuild.bricks;
        self.rebuild_ms = if rebuild.bricks > 0 { cpu_time.as_secs_f64() * 1e3 } else { 0.0 };
        if rebuild.is_capped {
            self.warnings.push(format!(
                "the grid has reached its memory cap of {} MiB, so distant volumes are drawn coarser; \
                 `settings.memory` raises it, as far as the device allows",
                grid.capacity_bytes() as f64 / f64::from(1 << 20)
            ));
        }
    }

    /// `run_time` is how long the queue took over these passes.
    pub(super) fn note_passes(&mut self, passes: Vec<PassTime>, run_time: Duration) {
        self.passes = passes;
        if let Some(last_fill) = self.passes.iter().rfind(|pass| pass.name == "fill") {
            // Binding tiles comes before the first timestamp.
            let untimed_ms = (run_time.as_secs_f64() * 1e3 - self.gpu_ms()).max(0.0);
            self.rebuild_ms += untimed_ms + last_fill.start_ms + last_fill.duration_ms;
        }
    }
}
