//! The world as it stands now, or as it stood earlier in the last frame. Looking changes nothing.

use std::collections::HashMap;

use glam::DVec3;
use hecs::{Component, Entity};

use super::{Camera, Placement, World};

pub struct Moment<'a> {
    pub world: &'a World,
    pub time: f64,
    /// As the script set it.
    pub(super) own_camera: Camera,
    /// The placements that differ from the world's.
    pub(super) moved: HashMap<Entity, Placement>,
}

impl Moment<'_> {
    /// Visits every entity that has a `T`, in no particular order.
    pub fn each<T: Component>(&self, mut visit: impl FnMut(Entity, &T, &Placement)) {
        self.world.each::<T>(|entity, content, own| visit(entity, content, self.moved.get(&entity).unwrap_or(own)));
    }

    /// `None` for an entity that has been removed.
    pub fn locate(&self, entity: Entity) -> Option<DVec3> {
        let placement = self.moved.get(&entity).copied().or_else(|| Some(*self.world.get::<Placement>(entity)?))?;
        Some(placement.world_from_object.translation)
    }

    /// The camera without the flight.
    pub fn own_camera(&self) -> Camera {
        let followed = self.world.followed().and_then(|entity| self.locate(entity));
        Camera { look_at: followed.unwrap_or(self.own_camera.look_at), ..self.own_camera }
    }

    pub fn camera(&self) -> Camera {
        let flight = &self.world.flight;
        let camera = flight.steer(self.own_camera(), self.time, &|entity| self.locate(entity), &self.world.meter);
        let lifted = flight.clearance.map(|clearance| self.clear_of_terrain(camera.position, clearance));
        Camera { position: lifted.unwrap_or(camera.position), ..camera }
    }
}
