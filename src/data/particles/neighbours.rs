//! Sizes for particles that have none, such as those of dark matter.

use std::collections::BinaryHeap;

use glam::DVec3;
use rayon::prelude::*;

use super::Particle;

/// A kernel reaches the particle that is so many places away, in order of distance.
const NEIGHBOURS: usize = 32;
/// A part of the tree with so few points is searched one by one.
const BUCKET: usize = 16;

/// A point of a k-d tree that is laid out in a slice: the middle one splits those before it from those after.
#[derive(Clone, Copy)]
struct Node {
    position: DVec3,
    /// Of its particle.
    index: u32,
    axis: u8,
}

/// The squares of the least distances so far, as bits, which order as such numbers do.
struct Nearest(BinaryHeap<u64>);

/// Gives a radius to each particle that has no valid one. Returns whether there were any.
pub fn estimate_radii(particles: &mut [Particle]) -> bool {
    let lacks_radius = |particle: &Particle| !(particle.radius > 0.0 && particle.radius.is_finite());
    if !particles.iter().any(lacks_radius) {
        return false;
    }
    let mut tree: Vec<_> =
        (0..).zip(&*particles).map(|(index, it)| Node { position: it.position, index, axis: 0 }).collect();
    build(&mut tree);
    // In the tree's order, one search finds in the cache what the last one left there.
    let lacking = tree.par_iter().filter(|node| lacks_radius(&particles[node.index as usize]));
    let radii: Vec<_> = lacking.map(|node| (node.index, reach_from(&tree, node.position))).collect();
    radii.into_iter().for_each(|(index, radius)| particles[index as usize].radius = radius);
    true
}

fn build(nodes: &mut [Node]) {
    if nodes.len() <= BUCKET {
        return;
    }
    let (low, high) =
        nodes.iter().fold((DVec3::MAX, DVec3::MIN), |(low, high), it| (low.min(it.position), high.max(it.position)));
    let axis = (high - low).max_position();
    let (before, middle, after) = nodes.select_nth_unstable_by(nodes.len() / 2, |first, second| {
        first.position[axis].total_cmp(&second.position[axis])
    });
    middle.axis = axis as u8;
    rayon::join(|| build(before), || build(after));
}

fn reach_from(tree: &[Node], point: DVec3) -> f64 {
    let mut nearest = Nearest(BinaryHeap::with_capacity(NEIGHBOURS + 1));
    nearest.search(tree, point);
    nearest.0.peek().map_or(0.0, |&bits| f64::from_bits(bits).sqrt())
}

impl Nearest {
    fn search(&mut self, nodes: &[Node], point: DVec3) {
        if nodes.len() <= BUCKET {
            return nodes.iter().for_each(|node| self.offer(node.position.distance_squared(point)));
        }
        let (before, middle, after) =
            (&nodes[..nodes.len() / 2], nodes[nodes.len() / 2], &nodes[nodes.len() / 2 + 1..]);
        let offset = (point - middle.position)[middle.axis.into()];
        let (near, far) = if offset < 0.0 { (before, after) } else { (after, before) };
        self.search(near, point);
        if self.would_take(offset * offset) {
            self.offer(middle.position.distance_squared(point));
            self.search(far, point);
        }
    }

    /// The point itself is among those found.
    fn would_take(&self, distance_squared: f64) -> bool {
        self.0.len() <= NEIGHBOURS || self.0.peek() > Some(&distance_squared.to_bits())
    }

    fn offer(&mut self, distance_squared: f64) {
        if self.would_take(distance_squared) {
            if self.0.len() > NEIGHBOURS {
                self.0.pop();
            }
            self.0.push(distance_squared.to_bits());
        }
    }
}
