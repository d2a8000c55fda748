//! The levels of a crowd's bricks. Each serves the shell of distances at which its cells are about a pixel wide.

use std::f64::consts::SQRT_2;
use std::ops::{Range, RangeInclusive};

use glam::{DVec3, I64Vec3};

use crate::grid::{BRICK_TEXELS, Ball};
use crate::render::volume::shared::CROWD_BLEND;

pub const CELLS_PER_BRICK: f64 = (BRICK_TEXELS - 1) as f64;
/// At the near side of a shell. Memory goes as the inverse cube of this, and blur in proportion to it.
const CELL_PIXELS: f64 = 1.6;
/// In radians. In a very small image, a cell as wide as a pixel would be a large part of its own distance.
const WIDEST_PIXEL: f64 = 0.01;

/// Its cells are √2 to this power wide, and its lattice passes through the world's origin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Level(pub i32);

impl Level {
    /// The finest whose cells are at least this wide.
    pub fn holding(cell: f64) -> Self {
        Self((2.0 * cell.log2()).ceil() as i32)
    }

    pub fn cell(self) -> f64 {
        (0.5 * f64::from(self.0)).exp2()
    }

    pub fn brick_size(self) -> f64 {
        CELLS_PER_BRICK * self.cell()
    }

    /// Where a brick's first node lies.
    pub fn corner(self, brick: I64Vec3) -> DVec3 {
        brick.as_dvec3() * self.brick_size()
    }

    pub fn ball(self, brick: I64Vec3) -> Ball {
        let half = self.brick_size() / 2.0;
        Ball { centre: self.corner(brick) + half, radius: 3f64.sqrt() * half }
    }
}

/// Which levels serve which distances from one camera.
#[derive(Clone, Copy)]
pub struct Shells {
    cell_per_distance: f64,
}

impl Shells {
    pub fn new(pixel_angle: f64) -> Self {
        Self { cell_per_distance: CELL_PIXELS * pixel_angle.min(WIDEST_PIXEL) }
    }

    /// With the blends at both its sides.
    pub fn span(self, level: Level) -> Range<f64> {
        let near = level.cell() / self.cell_per_distance;
        near..near * SQRT_2 * (1.0 + f64::from(CROWD_BLEND))
    }

    /// The numbers of the levels whose shells reach into these distances.
    pub fn levels_in(self, distances: Range<f64>) -> RangeInclusive<i32> {
        let at = |distance: f64| (2.0 * (distance.max(0.0) * self.cell_per_distance).log2()).floor() as i32;
        at(distances.start / (1.0 + f64::from(CROWD_BLEND)))..=at(distances.end)
    }

    /// A level's share of the gas at a distance. `crowd_share` in `volume/crowd.glsl` is the twin.
    pub fn share(self, level: Level, distance: f64) -> f64 {
        let beyond = |side: f64| ((distance / side - 1.0) / f64::from(CROWD_BLEND)).clamp(0.0, 1.0);
        let near = self.span(level).start;
        beyond(near) - beyond(SQRT_2 * near)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::config;

    proptest! {
        #![proptest_config(config(200))]

        #[test]
        fn the_levels_at_a_distance_share_all_of_its_gas(power in -12.0..12.0f64, pixel_angle in 1e-5..WIDEST_PIXEL) {
            let (shells, distance) = (Shells::new(pixel_angle), 10f64.powf(power));
            let levels = shells.levels_in(distance..distance).map(Level);
            let total: f64 = levels.clone().map(|level| shells.share(level, distance)).sum();
            prop_assert!((total - 1.0).abs() < 1e-9);
            for level in levels {
                prop_assert!(shells.span(level).contains(&distance));
                prop_assert!((1.0..=1.001 * CELL_PIXELS).contains(&(level.cell() / (distance * pixel_angle))));
            }
        }
    }
}
