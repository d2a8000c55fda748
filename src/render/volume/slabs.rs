//! Cuts the rays of a tile into slabs, and lists the layers in each.
//!
//! Each layer steps along a lattice of its own, with steps that are powers of two. Where it is
//! sampled depends on the ray and the layer alone: not on the tile, the bricks or other layers.

use std::ops::Range;

use super::shared::*;
use crate::render::medium::StepRule;

const BINS: f64 = SLAB_BINS as f64;
/// The hardware's 256 steps across a cell show once it is this many pixels wide.
const MAGNIFIED_CELL_PIXELS: f64 = 256.0;

/// Eight steps of one layer. Of two chunks, either one holds the other or they do not overlap.
#[derive(Clone, Copy, Debug)]
pub struct Chunk {
    /// In the rule's units, in which it is exact.
    start: f64,
    step: f64,
    layer: u32,
    flags: u32,
}

impl Chunk {
    /// The start and the step of the longest chunk that holds `t` and is fine enough throughout.
    fn holding(rule: &StepRule, t: f64) -> (f64, f64) {
        let mut step = rule.step_at(t);
        loop {
            let start = (t / (BINS * step)).floor() * BINS * step;
            if step <= rule.step_at(start) {
                return (start, step);
            }
            step /= 2.0;
        }
    }

    /// Appends the chunks that cover these spans, until `chunks` holds `most`. They all get the layer's own flags.
    pub fn cover(
        rule: &StepRule,
        (layer, own_flags): (u32, u32),
        spans: &mut [Range<f32>],
        most: usize,
        chunks: &mut Vec<Chunk>,
    ) {
        spans.sort_unstable_by(|a, b| a.start.total_cmp(&b.start));
        let mut covered = 0.0f64;
        for span in spans {
            let [near, far] = [span.start, span.end].map(|t| f64::from(t) / rule.unit);
            // Jitter moves a chunk's nodes by up to half a step.
            let far = far + rule.step_at(far) / 2.0;
            let (mut start, mut step) = Self::holding(rule, (near - rule.step_at(near) / 2.0).max(covered));
            while start < far && chunks.len() < most {
                covered = start + BINS * step;
                let (_, next_step) = Self::holding(rule, covered);
                let stride = ((rule.longest_stride / (step * rule.unit)) as u32).clamp(1, SLAB_BINS).ilog2();
                let is_magnified = stride == SLAB_BINS.ilog2()
                    && rule.cell > MAGNIFIED_CELL_PIXELS * rule.pixel_angle * covered * rule.unit;
                let flags = (u32::from(next_step > step) * SEGMENT_ENDS_COARSER)
                    | (u32::from(is_magnified) * SEGMENT_IS_MAGNIFIED)
                    | (u32::from(step * rule.unit > rule.longest_chord) * SEGMENT_SAMPLES_POINTS)
                    | own_flags
                    | stride << SEGMENT_STRIDE_SHIFT;
                chunks.push(Self { start, step, layer, flags });
                (start, step) = (covered, next_step);
            }
        }
    }
}

/// Lists segments from front to back.
pub struct SlabList<'a> {
    segments: Vec<Segment>,
    slabs: u32,
    unit: f64,
    most: usize,
    crowd: usize,
    /// The numbers and distances of those not yet listed, nearest first.
    impostors: &'a [(u32, f32)],
}

impl<'a> SlabList<'a> {
    /// Stops at `most` segments. `crowd` is how many one dispatch can take. Chunks that tie keep their order.
    pub fn build(
        chunks: &mut [Chunk],
        impostors: &'a [(u32, f32)],
        unit: f64,
        most: usize,
        crowd: usize,
    ) -> Vec<Segment> {
        // Neither length is negative, so their bits are in the same order, and far quicker to compare.
        chunks.sort_by_key(|chunk| u128::from(chunk.start.to_bits()) << 64 | u128::from(!chunk.step.to_bits()));
        let mut list = Self { segments: Vec::with_capacity(chunks.len()), slabs: 0, unit, most, crowd, impostors };
        let (mut rest, mut open) = (&*chunks, Vec::new());
        while let Some(outer) = rest.first() {
            let within = rest.iter().take_while(|chunk| chunk.start < outer.start + BINS * outer.step).count();
            list.divide(outer.start, outer.step, &rest[..within], &mut open);
            rest = &rest[within..];
        }
        list.add_impostors_before(f32::MAX);
        list.segments
    }

    /// Halves a span for as long as a finer chunk lies in it. `open` holds those that span all of it.
    fn divide(&mut self, start: f64, bin: f64, chunks: &[Chunk], open: &mut Vec<Chunk>) {
        let (spanning, finer) = chunks.split_at(chunks.iter().take_while(|chunk| chunk.step == bin).count());
        open.extend(spanning);
        if self.segments.len() >= self.most {
            // The caller gives up.
        } else if finer.is_empty() && !self.is_crowded(bin, open) {
            self.add_slab(start, bin, open);
        } else {
            let middle = start + BINS * bin / 2.0;
            let (near, far) = finer.split_at(finer.partition_point(|chunk| chunk.start < middle));
            self.divide(start, bin / 2.0, near, open);
            self.divide(middle, bin / 2.0, far, open);
        }
        open.truncate(open.len() - spanning.len());
    }

    /// A dispatch cannot end within a slab, so one with too many layers is halved, down to one step.
    fn is_crowded(&self, bin: f64, chunks: &[Chunk]) -> bool {
        let share_of_finest = chunks.last().map_or(0.0, |finest| bin / finest.step);
        BINS * share_of_finest > 1.0 && chunks.len() as f64 * share_of_finest > self.crowd as f64
    }

    fn add_slab(&mut self, start: f64, bin: f64, chunks: &[Chunk]) {
        let [near, width] = [start, bin].map(|length| (length * self.unit) as f32);
        self.add_impostors_before(near);
        self.slabs += 1;
        for chunk in chunks {
            let coarseness = ((chunk.step / bin) as u64).ilog2().min(SEGMENT_COARSENESS);
            let ends_chunk = start + BINS * bin > chunk.start + (BINS - 1.0) * chunk.step;
            let flags = if ends_chunk { chunk.flags } else { chunk.flags & !SEGMENT_ENDS_COARSER };
            let bits = self.slabs << SEGMENT_SLAB_SHIFT | flags | coarseness;
            self.segments.push(Segment {
                start: near,
                step: (chunk.step * self.unit) as f32,
                layer: chunk.layer,
                bits,
            });
        }
        while let Some((impostor, distance)) = self.next_impostor_before(near + BINS as f32 * width) {
            let bin = (((distance - near) / width) as u32).min(SLAB_BINS - 1);
            let bits = self.slabs << SEGMENT_SLAB_SHIFT | SEGMENT_IS_IMPOSTOR | bin;
            self.segments.push(Segment { start: near, step: width, layer: impostor, bits });
        }
    }

    /// Impostors with no gas around them take a bin each.
    fn add_impostors_before(&mut self, limit: f32) {
        let mut bins = (0..SLAB_BINS).cycle();
        while let (Some((impostor, distance)), Some(bin)) = (self.next_impostor_before(limit), bins.next()) {
            self.slabs += u32::from(bin == 0);
            let bits = self.slabs << SEGMENT_SLAB_SHIFT | SEGMENT_IS_IMPOSTOR | bin;
            self.segments.push(Segment { start: distance, step: 0.0, layer: impostor, bits });
        }
    }

    fn next_impostor_before(&mut self, limit: f32) -> Option<(u32, f32)> {
        self.impostors.first().filter(|(_, distance)| *distance < limit)?;
        self.impostors.split_off_first().copied()
    }
}

pub fn in_same_slab(a: &Segment, b: &Segment) -> bool {
    a.bits >> SEGMENT_SLAB_SHIFT == b.bits >> SEGMENT_SLAB_SHIFT
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::config;

    proptest! {
        #![proptest_config(config(100))]

        #[test]
        fn slabs_are_in_order_and_cover_each_layer_exactly_once(
            layers in vec![(0.0..6.0f32, 0.01..3.0f32, 0.001..0.3, 1.0..50.0); 5],
            angle in 0.002..0.3,
        ) {
            let mut chunks = Vec::new();
            for (layer, &(near, length, coarsest, range)) in (0..).zip(&layers) {
                let rule = StepRule { finest: coarsest / range, coarsest, angle, unit: 1.0, longest_stride: 1.0, longest_chord: 1.0, cell: 1.0, pixel_angle: 1.0 };
                let near = (near - 1.0).max(0.0);
                Chunk::cover(&rule, (layer, 0), &mut [near + length / 3.0..near + length, near..near + length / 2.0], usize::MAX, &mut chunks);
            }
            let segments = SlabList::build(&mut chunks, &[], 1.0, usize::MAX, 3);
            let end = |segment: &Segment| segment.start + 8.0 * segment.step / (1 << (segment.bits & SEGMENT_COARSENESS)) as f32;
            for pair in segments.windows(2) {
                let next = if in_same_slab(&pair[0], &pair[1]) { pair[0].start } else { end(&pair[0]) };
                prop_assert!(pair[1].start >= next);
            }
            for (layer, &(near, length, coarsest, _)) in (0..).zip(&layers) {
                let own: Vec<_> = segments.iter().filter(|segment| segment.layer == layer).collect();
                let near = (near - 1.0).max(0.0);
                prop_assert!(own[0].start <= near && end(own[own.len() - 1]) >= near + length);
                prop_assert!(own.windows(2).all(|pair| end(pair[0]) == pair[1].start));
                prop_assert!(own.windows(2).all(|pair| [1.0, 2.0].contains(&(pair[1].step / pair[0].step))));
                prop_assert!(own.iter().all(|segment| f64::from(segment.step) <= coarsest));
            }
        }
    }
}
