//! A loose octree over the world. Each node lists any number of layers.
//!
//! A layer is listed once, in a node that holds its centre and is no smaller than it. So moving
//! one costs a descent, and a query never meets it twice.

use glam::DVec3;

/// A node with more than this hands down those that fit a child.
const CROWD: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ball {
    pub centre: DVec3,
    pub radius: f64,
}

#[derive(Debug)]
pub struct Octree<T> {
    root: Option<Node<T>>,
}

#[derive(Debug)]
struct Node<T> {
    centre: DVec3,
    half_size: f64,
    layers: Vec<(Ball, T)>,
    /// Once a node has been crowded, everything that fits a child is in one.
    is_split: bool,
    children: [Option<Box<Node<T>>>; 8],
}

impl<T> Default for Octree<T> {
    fn default() -> Self {
        Self { root: None }
    }
}

impl<T: Copy + PartialEq> Octree<T> {
    /// The ball must be finite.
    pub fn insert(&mut self, ball: Ball, layer: T) {
        // Powers of two keep every centre exact, so that a layer is found where it was put.
        let half_size = ball.radius.max(finest_half_size(ball.centre)).log2().ceil().exp2();
        let mut root =
            self.root.take().unwrap_or_else(|| Node::new((ball.centre / half_size).round() * half_size, half_size));
        while !root.holds(ball) {
            root = root.doubled_toward(ball.centre);
        }
        root.insert(ball, layer);
        self.root = Some(root);
    }

    /// The ball must be the one that the layer was inserted with.
    pub fn remove(&mut self, ball: Ball, layer: T) {
        self.root.take_if(|root| {
            root.remove(ball, layer);
            root.is_empty()
        });
    }

    /// The layers whose balls pass `may_touch`, which must also pass any ball around one that does.
    pub fn find(&self, may_touch: impl Fn(Ball) -> bool) -> Vec<T> {
        let (mut found, mut pending) = (Vec::new(), Vec::from_iter(&self.root));
        while let Some(node) = pending.pop() {
            // A layer's centre is at most a corner away, and its radius at most the half size.
            if may_touch(Ball { centre: node.centre, radius: (3f64.sqrt() + 1.0) * node.half_size }) {
                found.extend(node.layers.iter().filter(|(ball, _)| may_touch(*ball)).map(|(_, layer)| *layer));
                pending.extend(node.children.iter().flatten().map(Box::as_ref));
            }
        }
        found
    }
}

/// Below this, a child's centre could not be told from its parent's.
fn finest_half_size(centre: DVec3) -> f64 {
    (centre.abs().max_element() * 1e-14).max(1e-30)
}

impl<T: Copy + PartialEq> Node<T> {
    fn new(centre: DVec3, half_size: f64) -> Self {
        Self { centre, half_size, layers: Vec::new(), is_split: false, children: Default::default() }
    }

    fn is_empty(&self) -> bool {
        self.layers.is_empty() && self.children.iter().all(Option::is_none)
    }

    fn holds(&self, ball: Ball) -> bool {
        let offset = ball.centre - self.centre;
        ball.radius <= self.half_size
            && offset.min_element() >= -self.half_size
            && offset.max_element() < self.half_size
    }

    fn octant(&self, point: DVec3) -> (usize, DVec3) {
        let above = point.cmpge(self.centre);
        (above.bitmask() as usize, DVec3::select(above, DVec3::ONE, DVec3::NEG_ONE))
    }

    fn doubled_toward(self, point: DVec3) -> Self {
        let mut parent = Self::new(self.centre + self.octant(point).1 * self.half_size, 2.0 * self.half_size);
        parent.is_split = true;
        let (index, _) = parent.octant(self.centre);
        parent.children[index] = (!self.is_empty()).then(|| Box::new(self));
        parent
    }

    fn insert(&mut self, ball: Ball, layer: T) {
        let quarter = self.half_size / 2.0;
        if self.is_split && ball.radius.max(finest_half_size(ball.centre)) <= quarter {
            let (index, direction) = self.octant(ball.centre);
            let centre = self.centre + direction * quarter;
            return self.children[index]
                .get_or_insert_with(|| Box::new(Self::new(centre, quarter)))
                .insert(ball, layer);
        }
        self.layers.push((ball, layer));
        if !self.is_split && self.layers.len() > CROWD {
            self.is_split = true;
            std::mem::take(&mut self.layers).into_iter().for_each(|(ball, layer)| self.insert(ball, layer));
        }
    }

    fn remove(&mut self, ball: Ball, layer: T) {
        match self.layers.iter().position(|(_, listed)| *listed == layer) {
            Some(index) => drop(self.layers.swap_remove(index)),
            None => drop(self.children[self.octant(ball.centre).0].take_if(|child| {
                child.remove(ball, layer);
                child.is_empty()
            })),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::{any_point, config};

    fn any_ball() -> impl Strategy<Value = Ball> + Clone {
        (any_point(1.0), -3.0..9.0f64, -6.0..1.0f64).prop_map(|(heading, far, large)| Ball {
            centre: heading * 10f64.powf(far.max(0.0).powi(3) / 81.0),
            radius: 10f64.powf(large),
        })
    }

    proptest! {
        #![proptest_config(config(50))]

        #[test]
        fn a_query_finds_what_a_scan_finds(balls in vec![any_ball(); 200], probes in vec![any_ball(); 20]) {
            let mut octree = Octree::default();
            balls.iter().enumerate().for_each(|(index, &ball)| octree.insert(ball, index));
            (0..balls.len()).step_by(3).for_each(|index| octree.remove(balls[index], index));
            let kept = || (0..balls.len()).filter(|index| index % 3 != 0);
            for probe in probes.iter().chain(&balls[..20]) {
                let touches = |ball: Ball| ball.centre.distance(probe.centre) <= ball.radius + probe.radius;
                let mut found = octree.find(touches);
                found.sort_unstable();
                prop_assert_eq!(found, kept().filter(|&index| touches(balls[index])).collect::<Vec<_>>());
            }
            kept().for_each(|index| octree.remove(balls[index], index));
            prop_assert!(octree.root.is_none());
        }
    }

    #[test]
    fn a_node_lists_any_number_of_layers() {
        let mut octree = Octree::default();
        (0..5000).for_each(|index| octree.insert(Ball { centre: DVec3::ONE, radius: 0.0 }, index));
        assert_eq!(octree.find(|ball| ball.centre.distance(DVec3::ONE) <= ball.radius).len(), 5000);
    }
}
