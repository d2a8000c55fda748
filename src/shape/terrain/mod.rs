//! Terrain: a height map and procedural relief, over a plane, an ellipsoid or a cylinder.

mod base;
mod heights;

use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3, dvec2, dvec3};

pub use base::Base;
use base::Site;
pub use heights::{Heights, Rows, Seams};

use super::bounds::distance_from_faces;
use super::{Bounds, Fingerprint, Form, Outline, Program, Relief, fingerprint_of, sampled};
use crate::meter::Meter;

/// Across the map that a terrain with none is given when it is first deformed.
const BLANK_SAMPLES: usize = 2048;
/// In its radii.
const CRATER_REACH: f64 = 2.0;

#[derive(Clone, Debug)]
pub struct Terrain {
    pub base: Base,
    /// Its seams are the base's.
    pub heights: Option<Arc<Heights>>,
    pub height_scale: f64,
    pub relief: Relief,
}

/// A bowl with a raised rim. A negative depth makes a mound.
#[derive(Debug)]
pub struct Impact {
    pub position: DVec3,
    pub radius: f64,
    pub depth: f64,
    pub rim: f64,
}

impl Terrain {
    pub fn bare(base: Base) -> Self {
        Self { base, heights: None, height_scale: 1.0, relief: Relief::NONE }
    }

    /// The scale and the offset from a place on the map to cells. On a round base, samples lie at their pixels' centres.
    pub fn cells_from_place(&self) -> [DVec2; 2] {
        let cells = self.heights.as_ref().map_or(DVec2::ONE, |heights| heights.cells().as_dvec2());
        match self.base.seams() {
            _ if self.heights.is_none() => [cells, DVec2::ZERO],
            Seams::None => [cells, DVec2::ZERO],
            Seams::Around => [cells, dvec2(-0.5, 0.0)],
            Seams::Globe => [cells - DVec2::Y, dvec2(-0.5, 0.5)],
        }
    }

    /// The least altitude of the ground and the greatest.
    pub fn altitudes(&self) -> DVec2 {
        let map = self.heights.as_ref().map_or(DVec2::ZERO, |heights| heights.range() * self.height_scale);
        let [above, below] = self.relief.reach_below(f64::MAX);
        dvec2(map.min_element() - below, map.max_element() + above)
    }

    fn height_at(&self, site: &Site, relief: &Relief) -> f64 {
        let [scale, offset] = self.cells_from_place();
        let map = self.heights.as_ref().map_or(0.0, |heights| heights.at(site.place * scale + offset));
        map * self.height_scale + relief.at(site.foot, site.axes.y_axis)
    }

    /// The ground beneath a point, and the way up from it. Relief finer than `smoothing` is taken at its highest.
    pub fn ground_under(&self, point: DVec3, smoothing: f64) -> (DVec3, DVec3) {
        let (site, squash) = (self.base.site_under(point), self.base.squash());
        let height = self.height_at(&site, &self.relief.down_to(smoothing)) + self.relief.reach_below(smoothing)[0];
        ((site.foot + site.axes.y_axis * height) * squash, (site.axes.y_axis * squash).normalize())
    }

    /// Only the rows that the impact reaches are copied.
    pub fn struck(&self, impact: &Impact, meter: &Meter) -> Self {
        let blank = || {
            let extent = self.base.extent();
            let size = (extent / extent.max_element() * BLANK_SAMPLES as f64).as_uvec2().max(glam::UVec2::splat(2));
            meter.add(u64::from(size.element_product()) / 4);
            Arc::new(Heights::new(&vec![0.0; size.element_product() as usize], size.x as usize, self.base.seams()))
        };
        let before = self.heights.clone().unwrap_or_else(blank);
        let mapped = Self { heights: Some(before.clone()), ..self.clone() };
        let (centre, [scale, offset]) = (self.base.site_under(impact.position), mapped.cells_from_place());
        // On a round base, an arc is longer than its chord, and meridians close up toward the poles.
        let mut reach =
            CRATER_REACH * impact.radius / self.base.extent() * if self.base.radius() > 0.0 { 1.6 } else { 1.0 };
        if self.base.seams() == Seams::Globe {
            let latitude = std::f64::consts::PI * ((centre.place.y - 0.5).abs() + reach.y).min(0.5);
            reach.x = (reach.x / latitude.cos()).min(1.0);
        }
        let corners = [-reach, reach].map(|side| ((centre.place + side) * scale + offset + side.signum()).as_ivec2());
        // A place on a round base takes sines and cosines.
        let effort_per_sample = if self.base.radius() > 0.0 { 2.0 } else { 0.5 };
        if !meter.allows(before.effort_of_raising(corners, effort_per_sample)) {
            return mapped;
        }
        let heights = before.raised(corners, fingerprint_of(&(impact, self.base, self.height_scale)), |sample| {
            let across =
                self.base.site_at((sample.as_dvec2() - offset) / scale).foot.distance(centre.foot) / impact.radius;
            let apron = ((CRATER_REACH - across).max(0.0) / (CRATER_REACH - 1.0)).powi(3);
            let rise = if across < 1.0 {
                (impact.depth + impact.rim) * across * across - impact.depth
            } else {
                impact.rim * apron
            };
            rise / self.height_scale
        });
        Self { heights: Some(Arc::new(heights)), ..mapped }
    }

    fn bounds(&self) -> Bounds {
        let (altitudes, extent) = (self.altitudes(), self.base.extent());
        let top = (self.base.radius() + altitudes.y).max(1e-6 * extent.x);
        match self.base {
            // As a volume it needs a thickness, even where it is flat.
            Base::Plane { size } => Bounds {
                min: dvec3(-size.x / 2.0, altitudes.x - 0.01 * size.min_element(), -size.y / 2.0),
                max: dvec3(size.x / 2.0, altitudes.y + 1e-4 * size.min_element(), size.y / 2.0),
            },
            Base::Ellipsoid { .. } => Bounds::around(DVec3::ZERO, self.base.squash() * top),
            Base::Cylinder { length, .. } => Bounds::around(DVec3::ZERO, dvec3(top, length / 2.0, top)),
        }
    }
}

impl Form for Terrain {
    fn outline(&self) -> Outline {
        let half = self.bounds().size() / 2.0;
        let radius = if self.base.seams() == Seams::Globe { half.max_element() } else { half.length() };
        // Real maps are seldom steeper than 70°.
        let steepness = self.relief.steepness() + if self.heights.is_some() { 2.75 } else { 0.0 };
        sampled::outline(self.bounds(), radius, steepness.hypot(1.0))
    }

    fn distance(&self, point: DVec3) -> f64 {
        let bounds = self.bounds();
        self.level(point).max(distance_from_faces((point - bounds.centre()).abs() - bounds.size() / 2.0))
    }

    fn level(&self, point: DVec3) -> f64 {
        let (site, squash) = (self.base.site_under(point), self.base.squash());
        ((point / squash - site.foot).dot(site.axes.y_axis) - self.height_at(&site, &self.relief))
            * squash.min_element()
    }

    fn effort(&self) -> u64 {
        4 + self.relief.effort()
    }

    fn encode(&self, form_from_frame: DAffine3, program: &mut Program) {
        sampled::encode(self, form_from_frame, program);
    }

    fn identity(&self) -> Option<Fingerprint> {
        Some(fingerprint_of(&(
            self.base,
            self.heights.as_ref().map(|it| it.fingerprint),
            self.height_scale,
            self.relief,
        )))
    }
}
