//! Points spread evenly over a shape's surface.
//!
//! An octree descent finds the cells that the surface passes through. Points thrown into those cells are kept if
//! they land in a thin shell around it, and then moved onto it. The shell's volume is its area times its thickness,
//! so the result knows nothing of how the surface is described.

use glam::{DVec3, UVec3};
use rayon::prelude::*;

use super::{Bounds, Form, Shape};
use crate::meter::Meter;

const CELLS_ACROSS: f64 = 128.0;
/// Half the shell's thickness, in cells.
const SHELL: f64 = 0.2;

pub struct Scatter<'a> {
    form: &'a dyn Form,
    bounds: Bounds,
    /// Their centres.
    cells: Vec<DVec3>,
    side: f64,
    seed: u64,
}

/// In the form's frame.
#[derive(Clone, Copy)]
pub struct Spot {
    pub position: DVec3,
    pub normal: DVec3,
    /// From 0 to 1, for thinning.
    pub rank: f64,
}

/// SplitMix64's output function (Steele, Lea and Flood, 2014), spelt out since a result must never change with a crate.
fn scramble(state: u64) -> u64 {
    let mixed = (state ^ state >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    mixed ^ mixed >> 31
}

/// From 0 to 1: a number of the stream that starts at this state.
pub fn uniform(state: u64, number: u64) -> f64 {
    (scramble(state.wrapping_add(number.wrapping_mul(0x9E37_79B9_7F4A_7C15))) >> 11) as f64 / (1u64 << 53) as f64
}

impl<'a> Scatter<'a> {
    pub fn new(shape: &'a Shape, seed: u32, meter: &Meter) -> Self {
        let (form, outline) = (shape.form(), shape.outline());
        let finest =
            (outline.bounds.size().max_element() / CELLS_ACROSS).min(outline.feature).max(outline.radius / 512.0);
        let reach = outline.bounds.grown(finest);
        let (mut cells, mut side) = (vec![reach.centre()], reach.size().max_element());
        // Each cell has eight children, but they are shared among threads.
        while side > 1.1 * finest && meter.allows((4 * cells.len() as u64).saturating_mul(shape.effort())) {
            side /= 2.0;
            let children = |centre: DVec3| {
                (0..8).map(move |it| centre + (UVec3::new(it & 1, it >> 1 & 1, it >> 2).as_dvec3() - 0.5) * side)
            };
            let is_near = |&centre: &DVec3| {
                let radius = (0.87 + SHELL) * side;
                outline.bounds.distance(centre) < radius && form.level(centre).abs() < radius * outline.overstatement
            };
            cells = cells.into_par_iter().flat_map_iter(children).filter(is_near).collect();
        }
        // In a random order, so that a round that is cut short favours no side.
        let seed = u64::from(seed) << 40;
        cells.par_sort_unstable_by_key(|cell| {
            cell.to_array().iter().fold(seed, |hash, part| scramble(hash ^ part.to_bits()))
        });
        Self { form, bounds: outline.bounds.grown(1e-3 * side), cells, side, seed }
    }

    /// Those of a range of throws that land. The throws visit the cells in turn.
    pub fn throw(&self, throws: std::ops::Range<u64>) -> Vec<Spot> {
        let land = |number: u64| {
            let uniform = |lane: u64| uniform(self.seed, 4 * number + lane);
            let centre = self.cells[number.checked_rem(self.cells.len() as u64)? as usize];
            let point = centre + (DVec3::from([0, 1, 2].map(uniform)) - 0.5) * self.side;
            let first = Some(self.form.nearest(point)).filter(|it| it.distance.abs() < SHELL * self.side)?;
            let near = point - first.normal * first.distance;
            let second = self.form.nearest(near);
            let spot = Spot {
                position: near - second.normal * second.distance,
                normal: first.shading_normal,
                rank: uniform(3),
            };
            (self.bounds.distance(spot.position) == 0.0).then_some(spot)
        };
        throws.into_par_iter().filter_map(land).collect()
    }
}

#[cfg(test)]
mod tests {
    use glam::dvec3;

    use super::*;
    use crate::shape::Mesh;

    /// A cube whose top is a fan about a point near one corner, so that its triangles' areas differ 2000-fold.
    #[test]
    fn points_are_uniform_on_a_mesh_of_very_unequal_triangles() {
        let (mut vertices, mut triangles) = crate::shape::testing::cube_mesh();
        let [a, b, c] = triangles.pop().unwrap();
        vertices.push(
            [(a, 0.999), (b, 0.0005), (c, 0.0005)]
                .map(|(corner, weight)| vertices[corner as usize] * weight)
                .iter()
                .sum(),
        );
        triangles.extend([[a, b, 8], [b, c, 8], [c, a, 8]]);
        let shape = Shape::new(Mesh::new(&vertices, &triangles).unwrap());

        let (spots, mut counts) = (Scatter::new(&shape, 5, &Meter::default()).throw(0..400_000), [0.0; 6 * 64]);
        for Spot { position, .. } in &spots {
            let axis = position.abs().max_position();
            assert!((position[axis].abs() - 1.0).abs() < 1e-9);
            let square = ((dvec3(position[(axis + 1) % 3], position[(axis + 2) % 3], 0.0) + 1.0) * 4.0)
                .as_uvec3()
                .min(UVec3::splat(7));
            counts[64 * (2 * axis + usize::from(position[axis] > 0.0)) + (8 * square.x + square.y) as usize] += 1.0;
        }
        let expected = spots.len() as f64 / counts.len() as f64;
        let chi_square: f64 = counts.iter().map(|count| (count - expected).powi(2) / expected).sum();
        println!("{} points, chi-square {chi_square:.0} with 383 degrees of freedom", spots.len());
        // The 99th percentile.
        assert!(expected > 100.0 && chi_square < 450.0);
    }
}
