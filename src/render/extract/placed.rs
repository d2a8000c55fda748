//! Bodies and coats, with their places in the world.

use std::collections::HashMap;

use glam::{DAffine3, DVec3};

use crate::grid::Ball;
use crate::scene::{Body, Coat, Surface};
use crate::shape::{Bounds, Shape};

/// An entity with a shape.
pub struct Placed<T> {
    pub content: T,
    pub world_from_form: DAffine3,
    pub world_from_object: DAffine3,
    pub ball: Ball,
}

pub struct PlacedBody {
    pub shape: Shape,
    /// Its place in [`super::Snapshot::surfaces`].
    pub surface: usize,
    pub glows: bool,
    /// Along the longest side, if it is pre-filtered.
    pub voxels: Option<u32>,
}

impl<T> Placed<T> {
    /// `None` if it is scaled to nothing or past all bounds.
    fn new(content: T, shape: &Shape, world_from_object: DAffine3) -> Option<Self> {
        let world_from_form = world_from_object * shape.object_from_form();
        let ball = Ball::around(shape.outline().bounds, shape.outline().radius, world_from_form)?;
        Some(Self { content, world_from_form, world_from_object, ball })
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.ball.centre, DVec3::splat(self.ball.radius))
    }

    /// The mean factor by which its entity is scaled.
    pub fn scale(&self) -> f64 {
        self.world_from_object.matrix3.determinant().abs().cbrt()
    }
}

impl Placed<PlacedBody> {
    /// Whether it is the glowing body of a star at this place, which it then does not shadow.
    pub fn holds(&self, star: DVec3) -> bool {
        self.content.glows
            && star.distance(self.ball.centre) < self.ball.radius
            && self.content.shape.form().distance(self.world_from_form.inverse().transform_point3(star)) < 0.0
    }
}

/// Also returns a copy of each surface that they use.
pub fn bodies(visible: Vec<(Body, DAffine3)>) -> (Vec<Placed<PlacedBody>>, Vec<Surface>) {
    let (mut surfaces, mut numbers) = (Vec::<Surface>::new(), HashMap::new());
    let place = |(body, world_from_object): (Body, DAffine3)| {
        let surface = *numbers.entry(body.surface.address()).or_insert_with(|| {
            surfaces.push(body.surface.read().clone());
            surfaces.len() - 1
        });
        let (glows, voxels) = (surfaces[surface].emission.is_some(), body.is_prefiltered().then_some(body.voxels));
        Placed::new(PlacedBody { shape: body.shape.clone(), surface, glows, voxels }, &body.shape, world_from_object)
    };
    (visible.into_iter().filter_map(place).collect(), surfaces)
}

/// Those that have strands. A coat's ball reaches around them.
pub fn coats(visible: Vec<(Coat, DAffine3)>) -> Vec<Placed<Coat>> {
    let place = |(coat, world_from_object): (Coat, DAffine3)| {
        coat.roots.as_ref().filter(|roots| !roots.is_empty())?;
        let (shape, reach) = (coat.shape.clone(), 2.0 * coat.length * coat.longest);
        let mut placed = Placed::new(coat, &shape, world_from_object)?;
        placed.ball.radius += reach * placed.scale();
        Some(placed)
    };
    visible.into_iter().filter_map(place).collect()
}
