//! Timestamp queries around passes, read after their fence so that they never stall.

use ash::vk;

use super::{Gpu, Result};

const QUERIES_PER_POOL: usize = 128;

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

impl PassTime {
    pub(crate) fn end_ms(&self) -> f64 {
        self.start_ms + self.duration_ms
    }
}

/// A pass as the device's counter saw it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PassTicks {
    pub name: &'static str,
    /// As [`super::Pass::in_batches`] was told of it.
    pub work: u64,
    ticks: [u64; 2],
}

/// Turns one frame's ticks into times, in order.
pub(super) struct TickClock {
    valid_bits: u64,
    ms_per_tick: f64,
    last_tick: Option<u64>,
    now_ms: f64,
}

impl TickClock {
    pub fn new(gpu: &Gpu) -> Self {
        Self::with_counter(gpu.adapter.families.timestamp_bits, gpu.adapter.limits.timestamp_period.into())
    }

    fn with_counter(bits: u32, nanoseconds_per_tick: f64) -> Self {
        let valid_bits = u64::MAX >> (64 - bits.clamp(1, 64));
        Self { valid_bits, ms_per_tick: nanoseconds_per_tick * 1e-6, last_tick: None, now_ms: 0.0 }
    }

    pub fn time(&mut self, pass: &PassTicks) -> PassTime {
        let [start_ms, end_ms] = pass.ticks.map(|tick| self.advance(tick));
        PassTime { name: pass.name, start_ms, duration_ms: end_ms - start_ms }
    }

    /// The counter may wrap. MoltenVK can also give zero, or a tick out of order, and then the clock stands still.
    fn advance(&mut self, tick: u64) -> f64 {
        let elapsed = tick.wrapping_sub(self.last_tick.unwrap_or(tick)) & self.valid_bits;
        if tick != 0 && elapsed <= self.valid_bits / 2 {
            self.last_tick = Some(tick);
            self.now_ms += elapsed as f64 * self.ms_per_tick;
        }
        self.now_ms
    }
}

/// The queries of one submission.
pub(super) struct Timestamps {
    gpu: Gpu,
    pools: Vec<vk::QueryPool>,
    passes: Vec<PassTicks>,
}

impl Timestamps {
    pub fn new(gpu: &Gpu) -> Self {
        Self { gpu: gpu.clone(), pools: Vec::new(), passes: Vec::new() }
    }

    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        self.passes.iter().map(|pass| pass.name)
    }

    pub fn begin(&mut self, buffer: vk::CommandBuffer, name: &'static str) -> Result<()> {
        let query = 2 * self.passes.len();
        if self.gpu.info().timestamps && query.is_multiple_of(QUERIES_PER_POOL) {
            let count = QUERIES_PER_POOL as u32;
            if query / QUERIES_PER_POOL == self.pools.len() {
                let info = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP).query_count(count);
                // SAFETY: the queue supports timestamps.
                self.pools.push(unsafe { self.gpu.raw.create_query_pool(&info, None) }?);
            }
            // SAFETY: the buffer is recording, outside any render pass.
            unsafe { self.gpu.raw.cmd_reset_query_pool(buffer, self.pools[query / QUERIES_PER_POOL], 0, count) };
        }
        self.passes.push(PassTicks { name, ..Default::default() });
        self.write(buffer, query);
        Ok(())
    }

    /// Adds to the work of the last pass begun.
    pub fn add_work(&mut self, work: u64) {
        self.passes.last_mut().into_iter().for_each(|pass| pass.work += work);
    }

    pub fn end(&mut self, buffer: vk::CommandBuffer) {
        self.write(buffer, 2 * self.passes.len() - 1);
    }

    /// Both ends wait for the work before them, so that no time is counted in two passes.
    fn write(&self, buffer: vk::CommandBuffer, query: usize) {
        let Some(&pool) = self.pools.get(query / QUERIES_PER_POOL) else { return };
        let (stage, query) = (vk::PipelineStageFlags::BOTTOM_OF_PIPE, (query % QUERIES_PER_POOL) as u32);
        // SAFETY: the query was reset and is written once.
        unsafe { self.gpu.raw.cmd_write_timestamp(buffer, stage, pool, query) };
    }

    /// Call once the submission has run. A device with no timestamps gives no passes.
    pub fn take(&mut self) -> Result<Vec<PassTicks>> {
        let mut passes = std::mem::take(&mut self.passes);
        for (&pool, passes) in self.pools.iter().zip(passes.chunks_mut(QUERIES_PER_POOL / 2)) {
            let mut ticks = vec![0u64; 2 * passes.len()];
            // SAFETY: these queries were all written by commands that have finished.
            match unsafe { self.gpu.raw.get_query_pool_results(pool, 0, &mut ticks, vk::QueryResultFlags::TYPE_64) } {
                // One that the driver has dropped stays zero.
                Ok(()) | Err(vk::Result::NOT_READY) => {}
                Err(error) => return Err(error.into()),
            }
            passes.iter_mut().zip(ticks.as_chunks().0).for_each(|(pass, ticks)| pass.ticks = *ticks);
        }
        Ok(if self.pools.is_empty() { Vec::new() } else { passes })
    }
}

impl Drop for Timestamps {
    fn drop(&mut self) {
        for &pool in &self.pools {
            // SAFETY: their submission has run, or never will.
            unsafe { self.gpu.raw.destroy_query_pool(pool, None) };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn times(bits: u32, ticks: &[[u64; 2]]) -> Vec<(f64, f64)> {
        let mut clock = TickClock::with_counter(bits, 1e6);
        let times = ticks.iter().map(|&ticks| clock.time(&PassTicks { ticks, ..Default::default() }));
        times.map(|pass| (pass.start_ms, pass.duration_ms)).collect()
    }

    #[test]
    fn a_tick_that_is_zero_or_out_of_order_adds_no_time() {
        let ticks = [[0, 1000], [1002, 1005], [1005, 0], [0, 1010], [900, 1011]];
        assert_eq!(times(64, &ticks), [(0.0, 0.0), (2.0, 3.0), (5.0, 0.0), (5.0, 5.0), (10.0, 1.0)]);
    }

    #[test]
    fn the_counter_may_wrap() {
        assert_eq!(times(36, &[[(1 << 36) - 2, 3]]), [(0.0, 5.0)]);
    }
}
