//! A lattice of bricks in a form's frame, and which of them a shape needs.

use glam::{DVec3, IVec3, ivec3};

use super::MARGIN_CELLS;
use crate::shape::{Bounds, Shape};

#[derive(Clone, Copy, Debug)]
pub struct Lattice {
    /// The lowest corner of brick (0, 0, 0).
    pub origin: DVec3,
    pub cell: f64,
    pub cells_per_brick: u32,
}

/// The bricks that lie within the margin of a shape.
#[derive(Debug)]
pub struct Footprint {
    pub lattice: Lattice,
    pub bricks: Vec<IVec3>,
}

impl Footprint {
    /// `None` if it would take more than `most` bricks.
    pub fn new(shape: &Shape, cell: f64, cells_per_brick: u32, most: usize) -> Option<Self> {
        if let Some(data) = shape.coarsened_to(cell).data() {
            return Self::of_data(data, cells_per_brick, most);
        }
        let (outline, margin) = (shape.outline(), f64::from(MARGIN_CELLS) * cell);
        let brick = cell * f64::from(cells_per_brick);
        let counts = (outline.bounds.grown(margin).size() / brick).ceil();
        let lattice = Lattice { origin: outline.bounds.centre() - counts * brick / 2.0, cell, cells_per_brick };
        let distance = |point| shape.form().distance(point) / outline.overstatement;
        Some(Self { lattice, bricks: lattice.bricks_near(outline.bounds, distance, margin, most)? })
    }
}

impl Lattice {
    pub fn brick_size(&self) -> f64 {
        self.cell * f64::from(self.cells_per_brick)
    }

    /// The position of a point given in bricks.
    pub fn point(&self, bricks: DVec3) -> DVec3 {
        self.origin + bricks * self.brick_size()
    }

    /// Every brick that comes within `reach` of a solid, and few others, or `None` past `most`.
    /// `distance` never overstates.
    pub fn bricks_near(
        &self,
        bounds: Bounds,
        distance: impl Fn(DVec3) -> f64,
        reach: f64,
        most: usize,
    ) -> Option<Vec<IVec3>> {
        let in_bricks = |point: DVec3| (point - self.origin) / self.brick_size();
        // The slack stops rounding from adding a layer of bricks where the bounds fit exactly.
        let low = (in_bricks(bounds.min - reach) + 1e-9).floor().as_ivec3();
        let high = (in_bricks(bounds.max + reach) - 1e-9).ceil().as_ivec3().max(low + 1);
        let (mut found, mut pending) = (Vec::new(), vec![(low, high)]);
        while let Some((low, high)) = pending.pop() {
            let (centre, size) = (self.point((low + high).as_dvec3() / 2.0), high - low);
            if size == IVec3::ONE {
                if self.cube_is_near(centre, self.brick_size(), &distance, reach) {
                    found.push(low);
                }
            } else if distance(centre) <= reach + size.as_dvec3().length() * self.brick_size() / 2.0 {
                let axis = size.max_position();
                let (mut first_high, mut second_low) = (high, low);
                first_high[axis] = low[axis] + size[axis] / 2;
                second_low[axis] = first_high[axis];
                pending.extend([(second_low, high), (low, first_high)]);
            }
            if found.len() > most {
                return None;
            }
        }
        Some(found)
    }

    /// A cube's corners are far from its centre, so one test would keep many bricks that are
    /// only nearly touched. Descending to a cell's size halves the bricks of a thin tube.
    fn cube_is_near(&self, centre: DVec3, size: f64, distance: &impl Fn(DVec3) -> f64, reach: f64) -> bool {
        let gap = distance(centre) - reach;
        if gap > size * 3f64.sqrt() / 2.0 {
            return false;
        }
        let eighth_is_near = |corner: IVec3| {
            self.cube_is_near(centre + (corner.as_dvec3() - 0.5) * size / 2.0, size / 2.0, distance, reach)
        };
        gap <= size / 2.0 || size <= self.cell || positions(IVec3::splat(2)).any(eighth_is_near)
    }
}

/// Every position from zero up to `size`, X fastest.
pub fn positions(size: IVec3) -> impl Iterator<Item = IVec3> {
    (0..size.z).flat_map(move |z| (0..size.y).flat_map(move |y| (0..size.x).map(move |x| ivec3(x, y, z))))
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::{any_point, any_shape, config};

    proptest! {
        #![proptest_config(config(60))]

        #[test]
        fn every_point_of_a_shape_has_a_brick(shape in any_shape(), points in vec![any_point(0.5); 1000]) {
            let outline = shape.outline();
            let Footprint { lattice, bricks } = Footprint::new(&shape, 2.0 * outline.cell, 7, usize::MAX).unwrap();
            let bricks: HashSet<_> = bricks.into_iter().collect();
            for point in points.into_iter().map(|unit| outline.bounds.centre() + unit * outline.bounds.size()) {
                let brick = ((point - lattice.origin) / lattice.brick_size()).floor().as_ivec3();
                prop_assert!(shape.form().distance(point) > 0.0 || bricks.contains(&brick));
            }
        }
    }

    #[test]
    fn a_hollow_shape_has_no_bricks_in_its_hollow() {
        let shell = Shape::new(crate::shape::Shell { radius: 10.0, thickness: 0.2 });
        let footprint = Footprint::new(&shell, 0.1, 7, usize::MAX).unwrap();
        let radius_of = |brick: &IVec3| footprint.lattice.point(brick.as_dvec3() + 0.5).length();
        assert!(footprint.bricks.iter().all(|brick| (radius_of(brick) - 10.0).abs() < 0.9));
        assert!(Footprint::new(&shell, 0.1, 7, footprint.bricks.len() - 1).is_none());
    }
}
