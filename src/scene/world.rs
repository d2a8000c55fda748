//! The entities, their family tree, and which of them changed.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use glam::{DAffine3, DVec3};
use hecs::{Component, Entity, Ref, RefMut};

use super::components::Family;
use super::{
    Camera, Dome, Flight, Material, MaterialId, Moment, Node, Placement, Revision, Settings, Target, Telescopes,
    Timeline, Transform,
};
use crate::meter::Meter;

/// Of bringing one entity's placement up to date.
const PLACEMENT_EFFORT: u64 = 5;
/// A query passes over this many entities in the time of one instruction.
const VISITS_PER_EFFORT: u64 = 8;

pub struct World {
    entities: hecs::World,
    camera: Entity,
    /// Entities whose [`Placement`] is out of date.
    changed: BTreeSet<Entity>,
    made: u64,
    by_serial: HashMap<u64, Entity>,
    /// With the serials of all that have a name.
    by_name: BTreeSet<(Arc<str>, u64)>,
    /// Counts the work that grows with the scene, for a script to be charged.
    pub meter: Meter,
    /// What the camera looks at, in place of a point.
    followed: Option<Entity>,
    earlier: Earlier,
    pub dome: Dome,
    pub flight: Flight,
    pub settings: Settings,
    pub telescopes: Telescopes,
    pub timeline: Timeline,
    pub time: f64,
}

/// How things stood before the last `update`, for motion blur.
#[derive(Default)]
struct Earlier {
    /// Those of the entities that it moved.
    transforms: BTreeMap<Entity, Transform>,
    camera: Option<Camera>,
    /// Entities made later did not move: they were put in place.
    made: u64,
    elapsed: f64,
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
            by_serial: HashMap::new(),
            by_name: BTreeSet::new(),
            meter: Meter::default(),
            followed: None,
            earlier: Earlier::default(),
            dome: Dome::default(),
            flight: Flight::default(),
            settings: Settings::default(),
            telescopes: Telescopes::default(),
            timeline: Timeline::default(),
            time: 0.0,
        }
    }
}

impl World {
    pub const MAX_ANCESTORS: usize = 1000;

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
        let entity = self.entities.spawn((content, Node::default(), Family::default(), placement));
        self.by_serial.insert(self.made, entity);
        entity
    }

    /// Removes an entity and its descendants.
    pub fn remove(&mut self, entity: Entity) {
        self.detach(entity);
        let mut doomed = vec![entity];
        while let Some(entity) = doomed.pop() {
            doomed.extend(self.get::<Family>(entity).iter().flat_map(|family| family.children.iter()));
            if let Ok((node, placement)) = self.entities.query_one_mut::<(&Node, &Placement)>(entity) {
                self.by_serial.remove(&placement.serial);
                node.name.iter().for_each(|name| _ = self.by_name.remove(&(name.clone(), placement.serial)));
            }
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
        let is_old = self.get::<Placement>(entity).is_some_and(|placement| placement.serial <= self.earlier.made);
        if let Some(transform) = self.get::<Node>(entity).map(|node| node.transform).filter(|_| is_old) {
            self.earlier.transforms.entry(entity).or_insert(transform);
        }
        self.entities.get::<&mut T>(entity).ok()
    }

    pub fn parent(&self, entity: Entity) -> Option<Entity> {
        self.meter.add(1);
        self.get::<Family>(entity)?.parent
    }

    pub fn set_parent(&mut self, child: Entity, parent: Option<Entity>) -> Result<(), ParentError> {
        for (generation, ancestor) in std::iter::successors(parent, |&entity| self.parent(entity)).enumerate() {
            if ancestor == child {
                return Err(ParentError::Cycle);
            } else if generation >= Self::MAX_ANCESTORS {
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

    pub fn aim(&mut self, target: Target) {
        match target {
            Target::Point(point) => (self.camera_mut().look_at, self.followed) = (point, None),
            Target::Entity(entity) => self.followed = Some(entity),
        }
    }

    /// `None` for an entity that has been removed.
    pub fn locate(&self, target: Target) -> Option<DVec3> {
        match target {
            Target::Point(point) => Some(point),
            Target::Entity(entity) => Some(self.get::<Placement>(entity)?.world_from_object.translation),
        }
    }

    pub(super) fn followed(&self) -> Option<Entity> {
        self.followed
    }

    /// The camera without the flight.
    pub fn own_camera(&self) -> Camera {
        self.now().own_camera()
    }

    /// The camera at the current time.
    pub fn camera(&self) -> Camera {
        self.now().camera()
    }

    /// Call before each `update`. Nothing has moved before the first.
    pub fn advance(&mut self, time: f64, elapsed: f64) {
        let camera = *self.camera_mut();
        let (camera, made) = if time > 0.0 { (Some(camera), self.made) } else { (None, 0) };
        (self.earlier, self.time) = (Earlier { transforms: BTreeMap::new(), camera, made, elapsed }, time);
    }

    pub fn now(&self) -> Moment<'_> {
        let own_camera = *self.get::<Camera>(self.camera).expect("the camera is never removed");
        Moment { world: self, time: self.time, own_camera, moved: HashMap::new() }
    }

    /// The world as it was some seconds ago, within the last frame. The script does not run, so only transforms,
    /// the camera and the time differ.
    pub fn before(&self, seconds: f64) -> Moment<'_> {
        let now = self.now();
        if seconds == 0.0 {
            return now;
        }
        let (share, transforms) = ((seconds / self.earlier.elapsed).min(1.0), &self.earlier.transforms);
        let (mut pending, mut moved) =
            (self.topmost(transforms.keys(), |it| transforms.contains_key(it)), HashMap::new());
        while let Some(entity) = pending.pop() {
            let (Some(node), Some(family), Some(own)) =
                (self.get::<Node>(entity), self.get::<Family>(entity), self.get::<Placement>(entity))
            else {
                continue;
            };
            let local =
                transforms.get(&entity).map_or(node.transform, |then| node.transform.toward(then, share)).matrix();
            let above =
                family.parent.and_then(|it| moved.get(&it).copied().or_else(|| Some(*self.get::<Placement>(it)?)));
            let world_from_object = above.map_or(local, |above: Placement| above.world_from_object * local);
            moved.insert(entity, Placement { world_from_object, revision: Revision::next(), ..*own });
            pending.extend(&family.children);
        }
        let own_camera = now.own_camera.toward(&self.earlier.camera.unwrap_or(now.own_camera), share);
        Moment { world: self, time: self.time - seconds, own_camera, moved }
    }

    /// The members of a set that have no ancestor in it.
    fn topmost<'a>(
        &self,
        members: impl Iterator<Item = &'a Entity>,
        is_member: impl Fn(&Entity) -> bool,
    ) -> Vec<Entity> {
        // Members share ancestors, so each ancestor is asked about only once.
        let mut is_in_or_under_member = HashMap::new();
        let mut has_member_above = |entity| {
            let (mut asked, mut above) = (Vec::new(), self.parent(entity));
            let answer = loop {
                let Some(ancestor) = above else { break false };
                if is_member(&ancestor) {
                    break true;
                } else if let Some(&known) = is_in_or_under_member.get(&ancestor) {
                    break known;
                }
                asked.push(ancestor);
                above = self.parent(ancestor);
            };
            is_in_or_under_member.extend(asked.into_iter().map(|ancestor| (ancestor, answer)));
            answer
        };
        members.copied().filter(|&entity| !has_member_above(entity)).collect()
    }

    /// `None` for an entity that has been removed.
    pub fn rename(&mut self, entity: Entity, name: Option<&str>) -> Option<()> {
        let (serial, name) = (self.get::<Placement>(entity)?.serial, name.map(Arc::<str>::from));
        let old = std::mem::replace(&mut self.edit::<Node>(entity)?.name, name.clone());
        old.into_iter().for_each(|old| _ = self.by_name.remove(&(old, serial)));
        self.by_name.extend(name.map(|name| (name, serial)));
        Some(())
    }

    /// The first entity made that has this name.
    pub fn named(&self, name: &str) -> Option<Entity> {
        let (_, serial) = self.by_name.range((name.into(), 0)..).next().filter(|(found, _)| **found == *name)?;
        self.numbered(*serial)
    }

    /// By its place in the order of making, from 1.
    pub fn numbered(&self, serial: u64) -> Option<Entity> {
        self.by_serial.get(&serial).copied()
    }

    /// Visits every entity that has a `T`, in no particular order.
    pub fn each<T: Component>(&self, mut visit: impl FnMut(Entity, &T, &Placement)) {
        let mut visits = 0;
        for (entity, content, placement) in &mut self.entities.query::<(Entity, &T, &Placement)>() {
            visit(entity, content, placement);
            visits += 1;
        }
        self.meter.add(visits / VISITS_PER_EFFORT);
    }

    /// Brings the placements of changed entities and their descendants up to date.
    pub fn place_changed(&mut self) {
        let changed = std::mem::take(&mut self.changed);
        let mut pending = self.topmost(changed.iter(), |it| changed.contains(it));
        while let Some(entity) = pending.pop() {
            self.meter.add(PLACEMENT_EFFORT);
            let above = self.parent(entity).and_then(|parent| self.get::<Placement>(parent)).map(|it| *it);
            let Ok((node, family, placement)) = self.entities.query_one_mut::<(&Node, &Family, &mut Placement)>(entity)
            else {
                continue;
            };
            let local = node.transform.matrix();
            placement.world_from_object = above.map_or(local, |above| above.world_from_object * local);
            placement.visible = node.visible && !node.is_hidden && above.is_none_or(|above| above.visible);
            placement.revision = Revision::next();
            pending.extend(&family.children);
        }
    }

    /// Also drops the materials that nothing refers to.
    pub fn settle(&mut self) {
        self.place_changed();

        let ids = self.entities.query_mut::<&MaterialId>().into_iter();
        self.meter.add(ids.len() as u64 / VISITS_PER_EFFORT);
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
    fn a_name_leads_to_the_first_entity_that_has_it_now() {
        let (mut world, [first, second, third]) = family_of_three();
        for entity in [third, second, first] {
            world.rename(entity, Some("moon"));
        }
        assert_eq!((world.named("moon"), world.named("moo"), world.numbered(2)), (Some(first), None, Some(second)));
        world.rename(first, Some("planet"));
        assert_eq!((world.named("moon"), world.named("planet")), (Some(second), Some(first)));
        world.remove(second);
        assert_eq!((world.named("moon"), world.numbered(3), world.rename(third, None)), (None, None, None));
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
