//! Timestamp queries around passes, read after their fence so that they never stall.

use std::time::{Duration, Instant};

use ash::vk;

use super::{Gpu, Result};

const QUERIES_PER_POOL: u32 = 256;

/// When a pass ran, in milliseconds from the frame's first timestamp.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PassTime {
    /// The pass's name. One pass may run several times in a frame.
    pub name: &'static str,
    /// When it began.
    pub start_ms: f64,
    /// How long it took.
    pub duration_ms: f64,
}

/// Where the time of some commands went.
pub struct Timings {
    pub passes: Vec<PassTime>,
    /// The CPU's time in staging data.
    pub uploading: Duration,
    /// When the first were submitted, and when the last pass was known to have finished.
    pub running: [Instant; 2],
}

pub(super) struct Timestamps {
    gpu: Gpu,
    pools: Vec<vk::QueryPool>,
    names: Vec<&'static str>,
    written: u32,
}

impl Timestamps {
    pub fn new(gpu: &Gpu) -> Self {
        Self { gpu: gpu.clone(), pools: Vec::new(), names: Vec::new(), written: 0 }
    }

    pub fn begin(&mut self, buffer: vk::CommandBuffer, name: &'static str) -> Result<()> {
        if !self.gpu.info().timestamps {
            return Ok(());
        }
        if self.written.is_multiple_of(QUERIES_PER_POOL) {
            let info =
                vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP).query_count(QUERIES_PER_POOL);
            // SAFETY: the queue supports timestamps.
            let pool = unsafe { self.gpu.raw.create_query_pool(&info, None) }?;
            self.pools.push(pool);
            // SAFETY: the buffer is recording, outside any render pass.
            unsafe { self.gpu.raw.cmd_reset_query_pool(buffer, pool, 0, QUERIES_PER_POOL) };
        }
        self.names.push(name);
        self.write(buffer);
        Ok(())
    }

    pub fn end(&mut self, buffer: vk::CommandBuffer) {
        self.write(buffer);
    }

    /// Both ends wait for the work before them, so that no time is counted in two passes.
    fn write(&mut self, buffer: vk::CommandBuffer) {
        let Some(&pool) = self.pools.last() else { return };
        let (stage, query) = (vk::PipelineStageFlags::BOTTOM_OF_PIPE, self.written % QUERIES_PER_POOL);
        // SAFETY: the query was reset and is written once.
        unsafe { self.gpu.raw.cmd_write_timestamp(buffer, stage, pool, query) };
        self.written += 1;
    }

    /// Call once everything recorded has run.
    pub fn read(&self) -> Result<Vec<PassTime>> {
        let mut ticks = vec![0u64; self.written as usize];
        for (&pool, ticks) in self.pools.iter().zip(ticks.chunks_mut(QUERIES_PER_POOL as usize)) {
            // SAFETY: these queries were all written by commands that have finished.
            unsafe { self.gpu.raw.get_query_pool_results(pool, 0, ticks, vk::QueryResultFlags::TYPE_64) }?;
        }
        let valid_bits = u64::MAX >> (64 - self.gpu.adapter.timestamp_bits.max(1));
        let ms_per_tick = f64::from(self.gpu.adapter.limits.timestamp_period) * 1e-6;
        let ms_between = |from: u64, to: u64| (to.wrapping_sub(from) & valid_bits) as f64 * ms_per_tick;
        let passes = self.names.iter().zip(ticks.as_chunks().0).map(|(name, &[start, end])| PassTime {
            name,
            start_ms: ms_between(ticks[0], start),
            duration_ms: ms_between(start, end),
        });
        Ok(passes.collect())
    }
}

impl Drop for Timestamps {
    fn drop(&mut self) {
        for &pool in &self.pools {
            // SAFETY: `Commands` drops its submission, which waits, before its timestamps.
            unsafe { self.gpu.raw.destroy_query_pool(pool, None) };
        }
    }
}
