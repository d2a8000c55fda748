//! A hierarchy of boxes, by median splits.

use std::ops::Range;

use glam::DVec3;

use super::Bounds;

#[derive(Debug, Default)]
pub struct Bvh {
    /// In depth-first order.
    pub nodes: Vec<BvhNode>,
    /// The numbers of the boxes, leaf by leaf.
    pub order: Vec<u32>,
}

#[derive(Debug)]
pub struct BvhNode {
    pub bounds: Bounds,
    /// The first node that is not a descendant.
    pub after: u32,
    /// A leaf's part of the order. Any other node's is empty.
    pub members: Range<u32>,
}

impl Bvh {
    pub fn new(boxes: &[Bounds], leaf_size: usize) -> Self {
        let (mut nodes, mut order) = (Vec::new(), Vec::from_iter(0..boxes.len() as u32));
        if !boxes.is_empty() {
            split(&mut nodes, boxes, &mut order, 0, leaf_size);
        }
        Self { nodes, order }
    }

    /// Offers every box that may be nearer to the point than those before it. `measure` returns a squared distance.
    pub fn nearest(&self, point: DVec3, mut measure: impl FnMut(u32) -> f64) {
        let entry = |index: u32| {
            let Bounds { min, max } = self.nodes[index as usize].bounds;
            (point.distance_squared(point.max(min).min(max)), index)
        };
        // Median splits keep the depth below 32.
        let (mut pending, mut height, mut least) = ([(0.0, 0); 34], usize::from(!self.nodes.is_empty()), f64::MAX);
        while height > 0 {
            height -= 1;
            let (gap, index) = pending[height];
            let members = &self.nodes[index as usize].members;
            if gap >= least {
                continue;
            } else if members.is_empty() {
                let [first, second] = [index + 1, self.nodes[index as usize + 1].after].map(entry);
                pending[height..height + 2].copy_from_slice(&if first.0 < second.0 {
                    [second, first]
                } else {
                    [first, second]
                });
                height += 2;
            }
            least = members.clone().map(|member| measure(self.order[member as usize])).fold(least, f64::min);
        }
    }
}

fn split(nodes: &mut Vec<BvhNode>, boxes: &[Bounds], order: &mut [u32], first: u32, leaf_size: usize) {
    let (index, bounds) = (nodes.len(), order.iter().map(|&it| boxes[it as usize]).collect::<Bounds>());
    let is_leaf = order.len() <= leaf_size;
    nodes.push(BvhNode { bounds, after: 0, members: first..first + if is_leaf { order.len() as u32 } else { 0 } });
    if !is_leaf {
        let (axis, middle) = (bounds.size().max_position(), order.len() / 2);
        let place = |number: &u32| boxes[*number as usize].centre()[axis];
        order.select_nth_unstable_by(middle, |a, b| place(a).total_cmp(&place(b)));
        let (near, far) = order.split_at_mut(middle);
        split(nodes, boxes, near, first, leaf_size);
        split(nodes, boxes, far, first + middle as u32, leaf_size);
    }
    nodes[index].after = nodes.len() as u32;
}
