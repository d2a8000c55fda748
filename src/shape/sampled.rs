//! A grid of distances, which stands in on the GPU for a form too large to evaluate there.

use glam::{DAffine3, DVec3, UVec3, Vec4};
use rayon::prelude::*;

use super::{Bounds, Flow, Form, Kind, Outline, Program};

/// About this many, cubed, fill the bounds.
const CELLS_ACROSS: f64 = 72.0;
const MAX_CELLS_ACROSS: f64 = 400.0;
const MARGIN_CELLS: f64 = 2.0;

fn cell_of(bounds: Bounds) -> f64 {
    (bounds.size().map(f64::cbrt).element_product() / CELLS_ACROSS).max(bounds.size().max_element() / MAX_CELLS_ACROSS)
}

pub fn outline(bounds: Bounds, radius: f64, overstatement: f64) -> Outline {
    let cell = cell_of(bounds);
    Outline { bounds, radius, feature: 2.0 * cell, cell, flow: Flow::Axial { length: bounds.size().y }, overstatement }
}

fn node_counts(bounds: Bounds) -> UVec3 {
    (bounds.size() / cell_of(bounds) + 2.0 * MARGIN_CELLS).ceil().as_uvec3() + 1
}

/// Of sampling a form whose distance takes so much. The nodes are shared among threads, so each counts for less.
pub fn effort(bounds: Bounds, of_distance: u64) -> u64 {
    u64::from(node_counts(bounds).element_product()).saturating_mul(of_distance) / 2
}

pub fn encode(form: &impl Form, form_from_frame: DAffine3, program: &mut Program) {
    let bounds = form.outline().bounds;
    let cell = cell_of(bounds);
    let low = bounds.min - MARGIN_CELLS * cell;
    let counts = node_counts(bounds);
    let distance = |index: u32| {
        let node = UVec3::new(index % counts.x, index / counts.x % counts.y, index / (counts.x * counts.y));
        form.distance(low + DVec3::from(node) * cell) as f32
    };
    let mut parameters = vec![low.extend(cell).as_vec4(), counts.as_vec3().extend(0.0)];
    let words = (0..counts.element_product().div_ceil(4)).into_par_iter();
    parameters.par_extend(words.map(|word| Vec4::from([0, 1, 2, 3].map(|lane| distance(4 * word + lane)))));
    program.push(Kind::Sampled, form_from_frame, &parameters, 0);
}
