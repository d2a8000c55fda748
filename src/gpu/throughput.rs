//! Predicts how long work takes, so that submissions can be cut by cost.
//!
//! A pass estimates its *work* in loop turns, summed over its threads. What a turn costs differs a thousandfold
//! between devices and tenfold between passes, so it is measured, for each pass, from the timestamps.

use std::collections::HashMap;

/// Until a pass has been measured: about what a laptop's GPU manages, and two cores.
const GPU_SECONDS_PER_TURN: f64 = 1.0 / 4e9;
const SOFTWARE_SECONDS_PER_TURN: f64 = 1.0 / 4e8;
/// A run of cheap batches must not make the next dear one too long, so the cost falls slowly.
const FASTEST_FALL: f64 = 0.75;
/// A driver may compile a shader in the middle of a pass, so one measurement cannot raise it far.
const FASTEST_RISE: f64 = 4.0;
/// A shorter pass measures the overheads, and not the device.
const SHORTEST_MEASURED_SECONDS: f64 = 0.002;

pub(super) struct Throughput {
    first_guess: f64,
    seconds_per_turn: HashMap<&'static str, f64>,
}

impl Throughput {
    pub fn new(is_software: bool) -> Self {
        let first_guess = if is_software { SOFTWARE_SECONDS_PER_TURN } else { GPU_SECONDS_PER_TURN };
        Self { first_guess, seconds_per_turn: HashMap::new() }
    }

    pub fn seconds_for(&self, pass: &str, work: u64) -> f64 {
        work as f64 * self.seconds_per_turn.get(pass).unwrap_or(&self.first_guess)
    }

    pub fn note(&mut self, pass: &'static str, work: u64, seconds: f64) {
        let predicted = self.seconds_for(pass, work);
        if work > 0 && seconds > 0.0 && seconds.max(predicted) > SHORTEST_MEASURED_SECONDS {
            let change = (seconds / predicted).clamp(FASTEST_FALL, FASTEST_RISE);
            *self.seconds_per_turn.entry(pass).or_insert(self.first_guess) *= change;
        }
    }

    /// How many of these pieces fit in the time, and their work. It is at least one, if there is one.
    pub fn batch(&self, pass: &str, seconds: f64, pieces: impl Iterator<Item = u64>) -> (usize, u64) {
        let (budget, mut count, mut work) = (seconds / self.seconds_for(pass, 1), 0, 0);
        for piece in pieces {
            if count > 0 && (work + piece) as f64 > budget {
                break;
            }
            (count, work) = (count + 1, work + piece);
        }
        (count, work)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn batches_settle_on_the_wanted_time_whatever_the_device_and_the_pieces() {
        for (seconds_per_turn, piece) in [(1e-12, 1_000_000), (1e-9, 10_000), (1e-8, 500_000)] {
            let mut throughput = Throughput::new(false);
            let mut run = || {
                let (_, work) = throughput.batch("pass", 0.05, std::iter::repeat(piece));
                throughput.note("pass", work, work as f64 * seconds_per_turn);
                work as f64 * seconds_per_turn
            };
            let times: Vec<_> = (0..30).map(|_| run()).collect();
            assert!(times[25..].iter().all(|seconds| (0.04..0.051).contains(seconds)), "{times:?}");
        }
    }

    #[test]
    fn a_batch_of_dear_pieces_has_fewer_but_never_none() {
        let count = |piece| Throughput::new(false).batch("pass", 0.05, std::iter::repeat(piece)).0;
        assert_eq!([count(1_000_000) / count(20_000_000), count(u64::MAX / 4)], [20, 1]);
    }
}
