//! What entities are made of.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use glam::{DAffine3, DQuat, DVec3, EulerRot};
use hecs::Entity;

use super::MaterialId;
use crate::shape::{Shape, Stroke};

/// An entity's place in its parent's frame.
#[derive(Clone, Copy, Debug)]
pub struct Transform {
    pub position: DVec3,
    /// About the fixed X, Y and Z axes, in that order.
    pub rotation_degrees: DVec3,
    pub scale: DVec3,
}

impl Default for Transform {
    fn default() -> Self {
        Self { position: DVec3::ZERO, rotation_degrees: DVec3::ZERO, scale: DVec3::ONE }
    }
}

impl Transform {
    pub fn matrix(&self) -> DAffine3 {
        let [x, y, z] = self.rotation_degrees.to_array().map(f64::to_radians);
        DAffine3::from_scale_rotation_translation(self.scale, DQuat::from_euler(EulerRot::ZYX, z, y, x), self.position)
    }

    /// Each angle goes the short way round.
    pub fn toward(&self, other: &Self, share: f64) -> Self {
        let turn = (other.rotation_degrees - self.rotation_degrees + 180.0).rem_euclid(DVec3::splat(360.0)) - 180.0;
        Self {
            position: self.position + (other.position - self.position) * share,
            rotation_degrees: self.rotation_degrees + turn * share,
            scale: self.scale + (other.scale - self.scale) * share,
        }
    }
}

/// What a script sets on any entity.
#[derive(Clone, Debug)]
pub struct Node {
    /// [`super::World::rename`] sets it.
    pub(super) name: Option<Arc<str>>,
    pub transform: Transform,
    pub visible: bool,
    /// By the viewer. The script never sees it.
    pub is_hidden: bool,
}

impl Node {
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }
}

impl Default for Node {
    fn default() -> Self {
        Self { name: None, transform: Transform::default(), visible: true, is_hidden: false }
    }
}

#[derive(Debug, Default)]
pub(super) struct Family {
    pub parent: Option<Entity>,
    pub children: std::collections::BTreeSet<Entity>,
}

/// What follows from an entity and its ancestors. [`super::World::settle`] keeps it up to date.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    pub world_from_object: DAffine3,
    pub visible: bool,
    /// Counts entities in the order of their making, which is the order in which their light is summed.
    pub serial: u64,
    pub revision: Revision,
}

/// Differs after every change. Unique in the process, so that two scenes are never mistaken for one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Revision(u64);

impl Revision {
    pub(super) fn next() -> Self {
        static LAST: AtomicU64 = AtomicU64::new(0);
        Self(LAST.fetch_add(1, Ordering::Relaxed))
    }
}

/// A shape filled with gas.
#[derive(Clone, Debug)]
pub struct Volume {
    pub shape: Shape,
    pub material: MaterialId,
    pub mapping: Mapping,
    /// In the object's frame.
    pub strokes: Vec<Stroke>,
    /// The viewer's strokes, which come after the script's.
    pub sketch: Vec<Stroke>,
    /// Multiplies the cells across the shape.
    pub resolution: f64,
}

impl Volume {
    /// With a shape's own limit, this keeps a brick's fill within a dispatch's loop turns.
    pub const MAX_STROKES: usize = 8000;
    pub fn new(shape: Shape, material: MaterialId) -> Self {
        Self { shape, material, mapping: Mapping::default(), strokes: Vec::new(), sketch: Vec::new(), resolution: 1.0 }
    }
}

/// How noise lies along a shape.
#[derive(Clone, Copy, Debug)]
pub struct Mapping {
    pub stretch: f64,
    /// Over the whole shape.
    pub twist_degrees: f64,
    pub scroll_per_second: f64,
    /// Moves the noise, so that like shapes need not look alike.
    pub offset: DVec3,
}

impl Default for Mapping {
    fn default() -> Self {
        Self { stretch: 1.0, twist_degrees: 0.0, scroll_per_second: 0.0, offset: DVec3::ZERO }
    }
}
