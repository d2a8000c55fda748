//! Splits the strands into rounds, so that those of one round can hide most of the next.
//!
//! A coat's roots are in a random order, so its first strands are a thinner copy of it. The rounds decide only how
//! much work is saved, and never change the picture.

use std::f64::consts::PI;
use std::ops::Range;

use super::shared::HIDING_DEPTH;
use crate::gpu::Buffer;
use crate::render::extract::Placed;
use crate::scene::Coat;

/// A round costs two stalls, which fewer strands than this would not repay.
const SMALLEST_ROUND: u32 = 4096;

/// Some of a coat's posed strands.
pub struct Batch {
    pub strands: Buffer,
    /// Their numbers.
    pub in_coat: Range<u32>,
    /// How many strands the coat's first round takes.
    pub first_round: u32,
    pub segments: u32,
    /// About how many pixels a kernel covers, unless it is a large one.
    pub kernel_pixels: u64,
}

/// About as many strands as make a coat opaque. Fewer would hide nothing.
pub fn first_round(placed: &Placed<Coat>) -> u32 {
    let coat = &placed.content;
    let ribbon = coat.length * coat.longest * coat.width * (1.0 - coat.taper / 2.0) * coat.opacity;
    let outline = PI * (placed.ball.radius / placed.scale()).powi(2);
    ((f64::from(HIDING_DEPTH) * outline / ribbon) as u32).max(SMALLEST_ROUND)
}

/// The strands of each batch that a round takes, counted from the batch's first. Each round doubles those drawn.
pub fn split(batches: &[Batch]) -> Vec<Vec<(&Batch, Range<u32>)>> {
    let strands_of = |round: u32| {
        let within = move |batch: &Batch, round: u32| {
            let end = batch.first_round.saturating_mul(1 << round);
            end.clamp(batch.in_coat.start, batch.in_coat.end) - batch.in_coat.start
        };
        let parts = batches.iter().map(move |batch| {
            (batch, round.checked_sub(1).map_or(0, |earlier| within(batch, earlier))..within(batch, round))
        });
        // The first keeps its empty parts, so that the shaders of a coat out of view are compiled ahead.
        parts
            .filter(|(batch, strands)| !strands.is_empty() || round == 0 && batch.in_coat.is_empty())
            .collect::<Vec<_>>()
    };
    let rounds = (0..u32::BITS).map(strands_of);
    rounds.take_while(|parts| !parts.is_empty()).collect()
}
