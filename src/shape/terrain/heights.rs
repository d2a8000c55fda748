//! A grid of heights, and the pyramid of their extremes.

use std::ops::Range;
use std::sync::Arc;

use glam::{DVec2, IVec2, UVec2, Vec2};
use rayon::prelude::*;

use crate::shape::{Fingerprint, fingerprint_of};

/// Shared between a map and its deformed copies, so that a change costs only the rows that it touches.
pub type Rows<T> = Vec<Arc<Vec<T>>>;

/// How a map's edges are joined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Seams {
    None,
    /// The first column is repeated after the last.
    Around,
    /// So it is here, and there is a row beyond each pole, such that every meridian reaches it at one height.
    Globe,
}

#[derive(Clone, Debug)]
pub struct Heights {
    pub rows: Rows<f32>,
    /// The least and the greatest height in each node, from the finest level to the one with a single node.
    pub pyramid: Vec<Rows<Vec2>>,
    pub seams: Seams,
    pub fingerprint: Fingerprint,
}

impl Heights {
    /// A node of the finest level is this power of two of cells a side.
    pub const LEAF_SHIFT: u32 = 2;

    /// Takes finite samples, row by row, at least two each way.
    pub fn new(samples: &[f32], width: usize, seams: Seams) -> Self {
        let closed = |row: &[f32]| Arc::new([row, &row[..usize::from(seams != Seams::None)]].concat());
        let mut rows: Vec<_> = samples.par_chunks(width).map(closed).collect();
        if seams == Seams::Globe {
            rows = [&rows[..1], &rows, &rows[..1]].concat();
        }
        let content = *blake3::hash(bytemuck::cast_slice(samples)).as_bytes();
        let mut heights =
            Self { rows, pyramid: Vec::new(), seams, fingerprint: fingerprint_of(&(content, width, seams)) };
        let mut nodes = heights.cells().map(|side| side.div_ceil(1 << Self::LEAF_SHIFT));
        loop {
            heights.pyramid.push((0..nodes.y).map(|_| Arc::new(vec![Vec2::ZERO; nodes.x as usize])).collect());
            if nodes == UVec2::ONE {
                break;
            }
            nodes = nodes.map(|side| side.div_ceil(2));
        }
        heights.settle(0..heights.rows[0].len(), 0..heights.rows.len());
        heights
    }

    pub fn cells(&self) -> UVec2 {
        UVec2::new(self.rows[0].len() as u32, self.rows.len() as u32) - 1
    }

    /// The least height and the greatest.
    pub fn range(&self) -> DVec2 {
        self.pyramid[self.pyramid.len() - 1][0][0].into()
    }

    /// Bilinear, at a place in cells.
    pub fn at(&self, place: DVec2) -> f64 {
        let cells = self.cells().as_dvec2();
        let place = if self.seams == Seams::None { place } else { place.with_x(place.x.rem_euclid(cells.x)) };
        let cell = place.floor().clamp(DVec2::ZERO, cells - 1.0);
        let (share, [x, y]) = ((place - cell).clamp(DVec2::ZERO, DVec2::ONE), cell.to_array().map(|it| it as usize));
        let [upper, lower] =
            [y, y + 1].map(|y| f64::from(self.rows[y][x]) * (1.0 - share.x) + f64::from(self.rows[y][x + 1]) * share.x);
        upper + (lower - upper) * share.y
    }

    /// The columns and the rows of a rectangle, which may run past the edges.
    fn span(&self, [low, high]: [IVec2; 2]) -> (Range<usize>, Range<usize>) {
        let last = self.cells().as_ivec2();
        let crosses_seam = self.seams != Seams::None && (low.x <= 0 || high.x >= last.x);
        let within =
            |axis: usize| low[axis].clamp(0, last[axis]) as usize..high[axis].clamp(0, last[axis]) as usize + 1;
        (if crosses_seam { 0..last.x as usize + 1 } else { within(0) }, within(1))
    }

    /// Beside the samples themselves, the list of rows is copied, and so is each row that changes.
    pub fn effort_of_raising(&self, corners: [IVec2; 2], per_sample: f64) -> u64 {
        let (columns, rows) = self.span(corners);
        let of_row = (columns.len() as f64 * per_sample) as usize + self.rows[0].len() / 32;
        (2 * self.rows.len() + rows.len() * of_row) as u64
    }

    /// Adds to the samples of a rectangle. `cause` tells this change from others.
    pub fn raised(&self, corners: [IVec2; 2], cause: Fingerprint, rise: impl Fn(UVec2) -> f64 + Sync) -> Self {
        let mut changed = Self { fingerprint: fingerprint_of(&(self.fingerprint, cause)), ..self.clone() };
        let (last, wraps, (columns, rows)) = (self.cells(), self.seams != Seams::None, self.span(corners));
        changed.rows[rows.clone()].par_iter_mut().zip(rows.clone()).for_each(|(row, y)| {
            let row = Arc::make_mut(row);
            for x in columns.clone() {
                row[x] = if wraps && x == last.x as usize {
                    row[0]
                } else {
                    row[x] + rise(UVec2::new(x as u32, y as u32)) as f32
                };
            }
        });
        changed.settle(columns, rows);
        changed
    }

    /// Rebuilds what depends on a rectangle of samples.
    fn settle(&mut self, mut columns: Range<usize>, mut rows: Range<usize>) {
        let last = self.rows.len() - 1;
        for (beyond, nearest) in [(0, 1), (last, last - 1)] {
            if self.seams == Seams::Globe && (rows.contains(&nearest) || rows.contains(&beyond)) {
                let ring = self.rows[nearest].clone();
                let pole = ring[1..].iter().map(|&it| f64::from(it)).sum::<f64>() / (ring.len() - 1) as f64;
                self.rows[beyond] = Arc::new(ring.iter().map(|height| 2.0 * pole as f32 - height).collect());
                (columns, rows) = (0..ring.len(), rows.start.min(beyond)..rows.end.max(beyond + 1));
            }
        }
        for level in 0..self.pyramid.len() {
            let (finer, own) = self.pyramid.split_at_mut(level);
            // A sample on the border of two leaves belongs to both.
            let (shift, shared) = if level == 0 { (Self::LEAF_SHIFT, 1) } else { (1, 0) };
            let covering = |span: Range<usize>, count: usize| {
                span.start.saturating_sub(shared) >> shift..(((span.end - 1) >> shift) + 1).min(count)
            };
            (columns, rows) = (covering(columns, own[0][0].len()), covering(rows, own[0].len()));
            let beneath = |node: usize, count: usize| node << shift..(((node + 1) << shift) + shared).min(count);
            let widen = |all: Vec2, one: Vec2| Vec2::new(all.x.min(one.x), all.y.max(one.y));
            let nothing = Vec2::new(f32::MAX, f32::MIN);
            own[0][rows.clone()].par_iter_mut().zip(rows.clone()).for_each(|(row, y)| {
                let row = Arc::make_mut(row);
                for x in columns.clone() {
                    row[x] = match finer.last() {
                        Some(nodes) => (nodes[beneath(y, nodes.len())].iter())
                            .flat_map(|it| &it[beneath(x, it.len())])
                            .copied()
                            .fold(nothing, widen),
                        None => (self.rows[beneath(y, last + 1)].iter())
                            .flat_map(|it| &it[beneath(x, it.len())])
                            .map(|&it| Vec2::splat(it))
                            .fold(nothing, widen),
                    };
                }
            });
        }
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
        fn after_a_change_every_node_still_bounds_its_cells_and_other_rows_are_shared(
            (width, height) in (2..40usize, 2..40usize),
            seams in prop_oneof![Just(Seams::None), Just(Seams::Around), Just(Seams::Globe)],
            [x, y, reach] in [-5..45i32, -5..45, 0..6],
            rise in -50.0..50.0,
        ) {
            let samples: Vec<_> = (0..width * height).map(|it| (it as f32 * 12.9898).sin()).collect();
            let before = Heights::new(&samples, width, seams);
            let after = before.raised([IVec2::new(x, y) - reach, IVec2::new(x, y) + reach], [0; 32], |_| rise);
            let cells = after.cells();
            for (shift, nodes) in (Heights::LEAF_SHIFT..).zip(&after.pyramid) {
                for cell in (0..cells.element_product()).map(|it| UVec2::new(it % cells.x, it / cells.x)) {
                    let range = nodes[cell.y as usize >> shift][cell.x as usize >> shift].as_dvec2();
                    for corner in [DVec2::ZERO, DVec2::X, DVec2::Y, DVec2::ONE] {
                        prop_assert!((range.x - 1e-9..=range.y + 1e-9).contains(&after.at(cell.as_dvec2() + corner)));
                    }
                }
            }
            let copied = before.rows.iter().zip(&after.rows).filter(|(a, b)| !Arc::ptr_eq(a, b)).count();
            prop_assert!(copied <= 2 * reach as usize + 3);
            if seams == Seams::Globe {
                let pole = |x| after.at(DVec2::new(x, 0.5));
                prop_assert!((pole(0.0) - pole(1.3)).abs() < 1e-4);
            }
        }
    }
}
