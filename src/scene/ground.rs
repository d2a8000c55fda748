//! Questions of all the bodies in a world.

use glam::DVec3;

use super::{Body, Entity, Moment, World};
use crate::meter::Meter;
use crate::shape::{Placed, Terrain};

/// Beyond a map's edge, a flight comes back down over this many clearances.
const EDGE_CLEARANCES: f64 = 20.0;
/// Of inverting a body's transform, and testing its box.
const PLACING_EFFORT: u64 = 2;

pub struct BodyHit {
    pub entity: Entity,
    pub distance: f64,
    pub normal: DVec3,
}

impl World {
    /// Along a unit ray.
    pub fn first_body_hit(&self, origin: DVec3, ray: DVec3, limit: f64, meter: &Meter) -> Option<BodyHit> {
        let mut first: Option<BodyHit> = None;
        self.now().each_body(|entity, _, placed| {
            let limit = first.as_ref().map_or(limit, |hit| hit.distance);
            if let Some(distance) = placed.first_hit(origin, ray, limit, meter) {
                first = Some(BodyHit { entity, distance, normal: placed.normal_at(origin + ray * distance) });
            }
        });
        first
    }
}

impl Moment<'_> {
    /// Visits the visible ones, in no particular order.
    pub fn each_body(&self, mut visit: impl FnMut(Entity, &Body, Placed)) {
        self.each::<Body>(|entity, body, placement| {
            self.world.meter.add(PLACING_EFFORT);
            let placed = Placed::new(&body.shape, placement.world_from_object).filter(|_| placement.visible);
            placed.into_iter().for_each(|placed| visit(entity, body, placed));
        });
    }

    /// Lifts a position to at least this far above every terrain. The lift eases in from twice as high.
    pub(super) fn clear_of_terrain(&self, mut position: DVec3, clearance: f64) -> DVec3 {
        self.each_body(|_, body, placed| {
            if body.shape.downcast::<Terrain>().is_some() {
                self.world.meter.add(body.shape.effort());
                // Following every pebble would shake the camera.
                let (ground, up) = placed.ground_under(position, 4.0 * clearance);
                let (altitude, aside) = ((position - ground).dot(up), (position - ground).reject_from(up).length());
                let lift = clearance + altitude.clamp(0.0, 2.0 * clearance).powi(2) / (4.0 * clearance) - altitude;
                position += up * lift.max(0.0) * (1.001 - aside / (EDGE_CLEARANCES * clearance)).clamp(0.0, 1.0);
            }
        });
        position
    }
}
