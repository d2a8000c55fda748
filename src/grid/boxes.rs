//! A tree of boxes over a field's bricks, which says where a cone of rays may meet the field.

use std::ops::Range;

use glam::{IVec3, Vec3A};

/// A box fuller than this is not worth opening.
const FULL_ENOUGH: f32 = 0.7;

/// The points within `t * spread` of `origin + t * direction`, axis by axis. Lengths are in bricks.
pub struct Beam {
    origin: Vec3A,
    /// How fast the beam's two sides advance along each axis.
    rates: [Vec3A; 2],
    spread: Vec3A,
}

impl Beam {
    pub fn new(origin: Vec3A, direction: Vec3A, spread: Vec3A) -> Self {
        Self { origin, rates: [direction + spread, spread - direction], spread }
    }

    /// Where the beam overlaps a box.
    fn clip(&self, low: Vec3A, high: Vec3A) -> Range<f32> {
        let (mut near, mut far) = (0.0f32, f32::MAX);
        // Each side of the beam asks that `t * rate >= gap`.
        for (rate, gap) in self.rates.into_iter().zip([low - self.origin, self.origin - high]) {
            let advances = rate.cmpgt(Vec3A::ZERO);
            let crossing = gap / Vec3A::select(advances, rate, rate - 1e-30);
            near = near.max(Vec3A::select(advances, crossing, Vec3A::ZERO).max_element());
            far = far.min(Vec3A::select(advances, Vec3A::MAX, crossing).min_element());
        }
        near..far
    }
}

#[derive(Debug, Default)]
pub struct BoxTree(Vec<Node>);

#[derive(Debug)]
struct Node {
    low: Vec3A,
    high: Vec3A,
    /// Nodes are in depth-first order; this is the first one that is not a descendant.
    after: usize,
}

impl BoxTree {
    /// `limits` trims the boxes, since a shape seldom fills its outermost bricks.
    pub fn new(bricks: &mut [IVec3], limits: [Vec3A; 2]) -> Self {
        let mut tree = Self::default();
        tree.add(bricks, limits);
        tree
    }

    fn add(&mut self, bricks: &mut [IVec3], limits: [Vec3A; 2]) {
        let Some(low) = bricks.iter().copied().reduce(IVec3::min) else { return };
        let size = bricks.iter().copied().fold(low, IVec3::max) + 1 - low;
        let index = self.0.len();
        self.0.push(Node {
            low: low.as_vec3a().max(limits[0]),
            high: (low + size).as_vec3a().min(limits[1]),
            after: 0,
        });
        if (bricks.len() as f32) < FULL_ENOUGH * size.as_vec3().element_product() {
            let axis = size.max_position();
            bricks.sort_unstable_by_key(|brick| brick[axis]);
            let middle = bricks.partition_point(|brick| brick[axis] < low[axis] + size[axis] / 2);
            let (first, second) = bricks.split_at_mut(middle);
            self.add(first, limits);
            self.add(second, limits);
        }
        self.0[index].after = self.0.len();
    }

    /// Reports spans of the beam that together cover every brick in it. They may overlap.
    pub fn spans(&self, beam: &Beam, mut found: impl FnMut(Range<f32>)) {
        let mut index = 0;
        while let Some(node) = self.0.get(index) {
            let span = beam.clip(node.low, node.high);
            // The beam cannot tell apart the children of a box that is narrower than it.
            let is_resolved = (node.high - node.low).cmpgt(2.0 * span.start * beam.spread).any();
            if span.start > span.end {
                index = node.after;
            } else if is_resolved && node.after > index + 1 {
                index += 1;
            } else {
                found(span);
                index = node.after;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::{any_point, config};

    proptest! {
        #![proptest_config(config(200))]

        #[test]
        fn the_spans_cover_every_brick_that_a_ray_of_the_beam_meets(
            bricks in vec![any_point(4.0); 60],
            origin in any_point(8.0),
            aim in any_point(2.0),
            stray in any_point(1.0),
            spread in 0.0..0.3f32,
        ) {
            let mut bricks: Vec<_> = bricks.iter().map(|brick| brick.floor().as_ivec3()).collect();
            let tree = BoxTree::new(&mut bricks, [Vec3A::MIN, Vec3A::MAX]);
            let (origin, direction) = (origin.as_vec3a(), (aim - origin).normalize().as_vec3a());
            let mut spans = Vec::new();
            tree.spans(&Beam::new(origin, direction, Vec3A::splat(spread)), |span| spans.push(span));
            for t in (0..400).map(|step| step as f32 * 0.05 + 0.01) {
                let point = origin + t * (direction + stray.as_vec3a() * spread);
                let is_covered = spans.iter().any(|span| span.start - 1e-4 <= t && t <= span.end + 1e-4);
                prop_assert!(is_covered || !bricks.contains(&point.floor().as_ivec3()));
            }
        }
    }
}
