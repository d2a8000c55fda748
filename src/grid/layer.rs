//! A visible volume, as the renderer sees it.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3, Vec3};

use super::octree::Ball;
use crate::scene::{Entity, Mapping, MaterialId, Placement, Revision, Volume};
use crate::shape::{Bounds, Shape, Stroke};

#[derive(Clone, Debug)]
pub struct Layer {
    pub entity: Entity,
    pub serial: u64,
    pub revision: Revision,
    pub shape: Shape,
    /// In the form's frame.
    pub strokes: Arc<[Stroke]>,
    pub material: MaterialId,
    pub mapping: Mapping,
    pub resolution: f64,
    pub world_from_form: DAffine3,
    /// The linear part of the inverse. Positions are made relative before they go through it.
    pub form_from_world: DMat3,
    /// No length in the world is more than this many times as long in the form.
    pub form_per_world: f64,
    /// In the form's frame, strokes included.
    pub bounds: Bounds,
    /// In the world.
    pub ball: Ball,
    /// If its shape stands for a thinner one.
    pub widening: Option<Widening>,
}

/// How a thickened shape holds the gas of a thin one. Lengths are in the form's units.
#[derive(Clone, Copy, Debug)]
pub struct Widening {
    /// The gas starts this far below the shape's boundary.
    pub excess: f32,
    /// From there on, depths are this many times those of the thin shape.
    pub factor: f32,
    /// In place of the material's.
    pub softness: f32,
    /// Multiplies the density.
    pub dilution: f32,
    /// See [`crate::shape::Slender::narrowing`].
    pub narrowing: Vec3,
    /// How far the gas reaches beyond the layer's ball, in the world.
    pub overhang: f32,
}

impl Layer {
    /// If it is data, with the coarsest level whose cells are no wider than this, unless that is the finest.
    pub fn coarsened_to(&self, cell: f64) -> Option<Self> {
        let shape = Some(self.shape.coarsened_to(cell)).filter(|it| it.fingerprint() != self.shape.fingerprint())?;
        let bounds = shape.outline().bounds;
        let ball = Ball::around(bounds, f64::MAX, self.world_from_form)?;
        Some(Self { shape: shape.clone(), bounds, ball, ..self.clone() })
    }

    /// Of the ball around all that is drawn of it.
    pub fn drawn_radius(&self) -> f64 {
        self.ball.radius + self.widening.map_or(0.0, |it| it.overhang.into())
    }

    pub fn world_bounds(&self) -> Bounds {
        self.bounds
            .transformed(self.world_from_form)
            .intersection(Bounds::around(self.ball.centre, DVec3::splat(self.ball.radius)))
    }

    /// Takes offsets from a point of the world. The two positions are subtracted in f64, so it does
    /// not matter how far both are from the origin.
    pub fn form_from(&self, origin: DVec3) -> DAffine3 {
        DAffine3::from_mat3_translation(
            self.form_from_world,
            self.form_from_world * (origin - self.world_from_form.translation),
        )
    }

    /// `None` for a volume that is hidden, or scaled to nothing or past all bounds.
    pub fn new(entity: Entity, volume: &Volume, placement: &Placement) -> Option<Self> {
        let shape = volume.shape.clone();
        let strokes: Arc<[_]> = (volume.strokes.iter().chain(&volume.sketch).filter(|_| shape.data().is_none()))
            .map(|it| it.moved(shape.form_from_object()))
            .collect();
        let added = strokes.iter().filter(|stroke| !stroke.carves).map(Stroke::bounds);
        let bounds = added.fold(shape.outline().bounds, Bounds::union);
        let world_from_form = placement.world_from_object * shape.object_from_form();
        let form_from_world = world_from_form.matrix3.try_inverse()?;
        let radius = if strokes.is_empty() { shape.outline().radius } else { f64::MAX };
        let ball = Ball::around(bounds, radius, world_from_form)?;
        placement.visible.then(|| Self {
            entity,
            serial: placement.serial,
            revision: placement.revision,
            shape,
            strokes,
            material: volume.material.clone(),
            mapping: volume.mapping,
            resolution: volume.resolution,
            world_from_form,
            form_from_world,
            form_per_world: stretches(form_from_world).max_element().sqrt(),
            bounds,
            ball,
            widening: None,
        })
    }
}

impl Ball {
    /// Around a form that keeps within a box, and within a radius of the box's centre.
    /// `None` if it is scaled to nothing or past all bounds.
    pub fn around(bounds: Bounds, radius: f64, world_from_form: DAffine3) -> Option<Self> {
        world_from_form.matrix3.try_inverse()?;
        let to_corner = stretches(world_from_form.matrix3 * DMat3::from_diagonal(bounds.size() / 2.0)).element_sum();
        let centre = world_from_form.transform_point3(bounds.centre());
        let radius = to_corner.sqrt().min(radius * stretches(world_from_form.matrix3).max_element().sqrt());
        ((1e-18..1e18).contains(&radius) && centre.abs().max_element() < 1e18).then_some(Self { centre, radius })
    }
}

/// The row sums of |MᵀM|. The largest bounds |Mv|² for a unit vector, and their sum for a cube's corner.
fn stretches(matrix: DMat3) -> DVec3 {
    (matrix.transpose() * matrix).abs() * DVec3::ONE
}
