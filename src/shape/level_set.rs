//! A solid whose signed distances were read from a file.

use glam::{DAffine3, DVec3, IVec3};

use super::{Bounds, Fingerprint, Form, Outline, Program, sampled};
use crate::data::{Samples, places_between};

pub struct LevelSet {
    distances: Samples,
    cells_from_form: DAffine3,
    bounds: Bounds,
    identity: Fingerprint,
}

impl LevelSet {
    /// There is a distance in every cell of the box. Far from the surface they may be less than the true ones.
    pub fn new(distances: Samples, form_from_cells: DAffine3, identity: Fingerprint) -> Self {
        let bounds =
            Bounds { min: distances.low.as_dvec3(), max: distances.high.as_dvec3() }.transformed(form_from_cells);
        Self { distances, cells_from_form: form_from_cells.inverse(), bounds, identity }
    }
}

impl std::fmt::Debug for LevelSet {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "LevelSet {:?}", self.identity)
    }
}

impl Form for LevelSet {
    fn outline(&self) -> Outline {
        sampled::outline(self.bounds, self.bounds.size().length() / 2.0, 1.0)
    }

    fn distance(&self, point: DVec3) -> f64 {
        let (first, last) = (self.distances.low, self.distances.high - 1);
        let place = (self.cells_from_form.transform_point3(point) - 0.5).clamp(first.as_dvec3(), last.as_dvec3());
        let (low, share) = (place.floor().as_ivec3(), place - place.floor());
        let weighted = |side: IVec3| {
            let weight = (1.0 - side.as_dvec3() - share).abs().element_product();
            weight * f64::from(self.distances.at((low + side).min(last)))
        };
        let stored: f64 = places_between(IVec3::ZERO, IVec3::splat(2)).map(weighted).sum();
        match self.bounds.distance(point) {
            beyond if beyond > 0.0 => beyond.hypot(stored.max(0.0)),
            _ => stored,
        }
    }

    fn effort(&self) -> u64 {
        // Eight look-ups of a leaf.
        16
    }

    fn encode(&self, form_from_frame: DAffine3, program: &mut Program) {
        sampled::encode(self, form_from_frame, program);
    }

    fn identity(&self) -> Option<Fingerprint> {
        Some(self.identity)
    }
}
