//! The entities, their family tree, and which of them changed.

use std::collections::BTreeSet;
use std::sync::Arc;

use glam::DAffine3;
use hecs::{Component, Entity, Ref, RefMut};

use super::components::Family;
use super::{Camera, Flight, Material, MaterialId, Node, Placement, Revision, Settings, Telescopes, Timeline};

pub struct World {
    entities: hecs::World,
    camera: Entity,
    /// Entities whose [`Placement`] is out of date.
    changed: BTreeSet<Entity>,
    made: u64,
    pub flight: Flight,
    pub settings: Settings,
    pub telescopes: Telescopes,
    pub timeline: Timeline,
    pub time: f64,
}

#[derive(Debug, PartialEq)]
pub enum ParentError {
    Cycle,
    TooDeep,
}

impl Default for World {
    fn default() -> Self {
        let mut entities = hecs::World::new();
        Self {
            camera: entities.spawn((Camera::default(),)),
            entities,
            changed: BTreeSet::new(),
            made: 0,
            flight: Flight::default(),
            settings: Settings::default(),
            telescopes: Telescopes::default(),
            timeline: Timeline::default(),
            time: 0.0,
        }
    }
}

impl World {
    pub const MOST_ANCESTORS: usize = 1000;

    /// Entities and materials together.
    pub fn len(&self) -> usize {
        self.entities.len() as usize
    }

    pub fn contains(&self, entity: Entity) -> bool {
        self.entities.contains(entity)
    }

    /// Makes an entity at the origin. `content` says what it is.
    pub fn spawn(&mut self, content: impl Component) -> Entity {
        self.made += 1;
        let placement = Placement {
            world_from_object: DAffine3::IDENTITY,
            visible: true,
            serial: self.made,
            revision: Revision::next(),
        };
        self.entities.spawn((content, Node::default(), Family::default(), placement))
    }

    /// Removes an entity and its descendants.
    pub fn remove(&mut self, entity: Entity) {
        self.detach(entity);
        let mut doomed = vec![entity];
        while let Some(entity) = doomed.pop() {
            doomed.extend(self.get::<Family>(entity).iter().flat_map(|family| family.children.iter()));
            // Removing twice is harmless.
            let _ = self.entities.despawn(entity);
        }
    }

    pub fn get<T: Component>(&self, entity: Entity) -> Option<Ref<'_, T>> {
        self.entities.get::<&T>(entity).ok()
    }

    /// Records a change to the entity.
    pub fn edit<T: Component>(&mut self, entity: Entity) -> Option<RefMut<'_, T>> {
        self.changed.insert(entity);
        self.entities.get::<&mut T>(entity).ok()
    }

    pub fn parent(&self, entity: Entity) -> Option<Entity> {
        self.get::<Family>(entity)?.parent
    }

    pub fn set_parent(&mut self, child: Entity, parent: Option<Entity>) -> Result<(), ParentError> {
        for (generation, ancestor) in std::iter::successors(parent, |&entity| self.parent(entity)).enumerate() {
            if ancestor == child {
                return Err(ParentError::Cycle);
            } else if generation >= Self::MOST_ANCESTORS {
                return Err(ParentError::TooDeep);
            }
        }
        self.detach(child);
        if let Some(mut family) = self.edit::<Family>(child) {
            family.parent = parent;
        }
        if let Some(mut family) = parent.and_then(|parent| self.entities.get::<&mut Family>(parent).ok()) {
            family.children.insert(child);
        }
        Ok(())
    }

    fn detach(&mut self, child: Entity) {
        if let Some(mut family) = self.parent(child).and_then(|parent| self.entities.get::<&mut Family>(parent).ok()) {
            family.children.remove(&child);
        }
    }

    pub fn add_material(&mut self, material: Material) -> MaterialId {
        let id = MaterialId(Arc::new(self.entities.reserve_entity()));
        self.entities.spawn_at(*id.0, (material, id.clone()));
        id
    }

    pub fn material(&self, id: &MaterialId) -> Ref<'_, Material> {
        self.get(*id.0).expect("an id keeps its material alive")
    }

    /// Materials are read afresh every frame, so there is no change to record.
    pub fn material_mut(&mut self, id: &MaterialId) -> RefMut<'_, Material> {
        self.entities.get::<&mut Material>(*id.0).expect("an id keeps its material alive")
    }

    /// The camera as the script set it, before the flight.
    pub fn camera_mut(&mut self) -> RefMut<'_, Camera> {
        self.entities.get::<&mut Camera>(self.camera).expect("the camera is never removed")
    }

    /// The camera at the current time.
    pub fn camera(&self) -> Camera {
        self.flight.steer(*self.get(self.camera).expect("the camera is never removed"), self.time)
    }

    /// Visits every entity that has a `T`, in no particular order.
    pub fn each<T: Component>(&self, mut visit: impl FnMut(Entity, &T, &Placement)) {
        for (entity, content, placement) in &mut self.entities.query::<(Entity, &T, &Placement)>() {
            visit(entity, content, placement);
        }
    }

    /// Brings the placements of changed entities and their descendants up to date, and drops
    /// the materials that nothing refers to.
    pub fn settle(&mut self) {
        let changed = std::mem::take(&mut self.changed);
        let has_changed_ancestor = |&entity: &Entity| {
            std::iter::successors(self.parent(entity), |&entity| self.parent(entity)).any(|it| changed.contains(&it))
        };
        let mut pending: Vec<_> = changed.iter().copied().filter(|entity| !has_changed_ancestor(entity)).collect();
        while let Some(entity) = pending.pop() {
            let above = self.parent(entity).and_then(|parent| self.get::<Placement>(parent)).map(|it| *it);
            let Ok((node, family, placement)) = self.entities.query_one_mut::<(&Node, &Family, &mut Placement)>(entity)
            else {
                continue;
            };
            let local = node.transform.matrix();
            placement.world_from_object = above.map_or(local, |above| above.world_from_object * local);
            placement.visible = node.visible && above.is_none_or(|above| above.visible);
            placement.revision = Revision::next();
            pending.extend(&family.children);
        }

        let ids = self.entities.query_mut::<&MaterialId>().into_iter();
        let unused: Vec<_> = ids.filter(|id| Arc::strong_count(&id.0) == 1).map(|id| *id.0).collect();
        unused.into_iter().for_each(|material| self.remove(material));
    }
}

#[cfg(test)]
mod tests {
    use glam::DVec3;

    use super::*;

    fn family_of_three() -> (World, [Entity; 3]) {
        let mut world = World::default();
        let [grandparent, parent, child] = [(); 3].map(|()| world.spawn(()));
        world.set_parent(parent, Some(grandparent)).unwrap();
        world.set_parent(child, Some(parent)).unwrap();
        world.settle();
        (world, [grandparent, parent, child])
    }

    #[test]
    fn a_change_reaches_descendants_and_nothing_else() {
        let (mut world, [grandparent, parent, child]) = family_of_three();
        let placement = |world: &World, entity| *world.get::<Placement>(entity).unwrap();
        let before = placement(&world, grandparent).revision;
        world.edit::<Node>(child).unwrap().transform.position = DVec3::X;
        world.edit::<Node>(parent).unwrap().transform.rotation_degrees = DVec3::Z * 90.0;
        world.settle();
        assert!(placement(&world, child).world_from_object.translation.abs_diff_eq(DVec3::Y, 1e-12));
        assert_eq!(placement(&world, grandparent).revision, before);
    }

    #[test]
    fn a_cycle_of_parents_is_refused() {
        let (mut world, [grandparent, _, child]) = family_of_three();
        assert_eq!(world.set_parent(grandparent, Some(child)), Err(ParentError::Cycle));
        assert_eq!(world.set_parent(child, Some(child)), Err(ParentError::Cycle));
    }

    #[test]
    fn removal_takes_descendants_along() {
        let (mut world, entities) = family_of_three();
        world.remove(entities[1]);
        assert_eq!(entities.map(|entity| world.contains(entity)), [true, false, false]);
    }

    #[test]
    fn a_material_lives_as_long_as_its_id() {
        let mut world = World::default();
        let id = world.add_material(Material::default());
        world.settle();
        assert_eq!(world.len(), 2);
        drop(id);
        world.settle();
        assert_eq!(world.len(), 1);
    }
}
