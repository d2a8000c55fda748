//! A layer that has bricks, as the camera sees it.

use std::ops::Range;

use glam::{Affine3A, DAffine3, DVec3, Vec3A};

use super::shared;
use crate::grid::{Beam, Field, Layer, PAINTED_REACH_CELLS};
use crate::render::camera::Cone;
use crate::render::medium::{Medium, StepRule};
use crate::shape::rows;

pub struct VisibleLayer<'a> {
    pub encoded: shared::Layer,
    pub rule: StepRule,
    pub absorbs: bool,
    field: &'a Field,
    bricks_from_view: Affine3A,
    /// How far a unit ball reaches along each axis of the lattice.
    bricks_per_world: Vec3A,
    /// From the camera.
    far_side: f32,
}

impl<'a> VisibleLayer<'a> {
    pub fn new(layer: &Layer, field: &'a Field, medium: &Medium, camera: DVec3, receiver: u32) -> Self {
        let (lattice, material) = (field.lattice(), medium.materials.of_layer(layer));
        let bricks_from_view = DAffine3::from_scale(DVec3::splat(lattice.brick_size().recip()))
            * DAffine3::from_translation(-lattice.point(field.pages.low.as_dvec3()))
            * layer.form_from(camera);
        let mut encoded = shared::Layer {
            bricks_from_view: rows(bricks_from_view),
            root_size: field.pages.root_size,
            first_entry: field.first_page_entry,
            brick_size: lattice.brick_size() as f32,
            reach: if field.is_painted() { (PAINTED_REACH_CELLS * lattice.cell) as f32 } else { f32::MAX },
            trust: layer.shape.outline().overstatement.recip() as f32,
            hollow_depth: material.hollow_depth,
            material: material.number,
            root_shift: field.pages.root_shift,
            form_per_world: layer.form_per_world as f32,
            receiver,
            flow: material.flow,
            ..Default::default()
        };
        let rule = medium.stepping.shared_rule(layer, &material, lattice.cell);
        if let Some(data) = field.shape.data() {
            let in_bricks =
                |point: DVec3| ((point - lattice.point(field.pages.low.as_dvec3())) / lattice.brick_size()).as_vec3();
            (encoded.varying_low, encoded.varying_high) =
                (in_bricks(data.varying_bounds().min), in_bricks(data.varying_bounds().max));
            encoded.held_margin = (data.held_margin() / lattice.brick_size()) as f32;
            encoded.longest_step =
                (rule.coarsest.max(rule.longest_stride) * layer.form_per_world / lattice.brick_size()) as f32;
            encoded.data_origin = in_bricks(DVec3::ZERO);
        }
        Self {
            encoded,
            rule,
            absorbs: material.extinction > 0.0,
            field,
            bricks_from_view: bricks_from_view.as_affine3a(),
            bricks_per_world: encoded.bricks_from_view.map(|row| row.truncate().length()).into(),
            far_side: (layer.ball.centre.distance(camera) + layer.drawn_radius() + 3.0 * rule.cell) as f32,
        }
    }

    /// Replaces `spans` with the distances at which a cone's rays may meet its bricks. They may overlap.
    pub fn spans_in(&self, cone: &Cone, spans: &mut Vec<Range<f32>>) {
        // The beam starts at the cone's apex, which lies the cone's slack behind its origin.
        let apex = self.bricks_from_view.transform_point3a((cone.origin - cone.axis * cone.slack).as_vec3a());
        let direction = self.bricks_from_view.transform_vector3a(cone.axis.as_vec3a());
        let (beam, slack) = (Beam::new(apex, direction, self.bricks_per_world * cone.spread as f32), cone.slack as f32);
        spans.clear();
        // A beam that widens faster than it advances never leaves a box, hence the far side.
        self.field.boxes.spans(&beam, |span| {
            spans.push((span.start - slack).max(0.0)..(span.end - slack).min(self.far_side + slack))
        });
    }
}
