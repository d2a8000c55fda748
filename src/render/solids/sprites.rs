//! Sprites: bodies and atmospheres too small for the pixels' rays to measure, which get rays of their own.

use glam::{DMat2, DVec2, DVec3, Vec4};

use super::shared::{GROUP_RAYS, GROUP_SIDE, NO_RAYS, Sprite, SpriteRay};
use crate::grid::Ball;
use crate::render::camera::View;
use crate::scene::fade_in;

/// A body with a smaller radius, in pixels, is always a sprite, and no pixel's ray looks for it.
const LEAST_TRACED_RADIUS: f64 = 1.5;
/// The same for a pre-filtered one, in the cone's radii: its coarsest voxels are then finer than the cone.
const LEAST_TRACED_CONES: f64 = 5.0;
/// A sprite gives way to the pixels' rays as its radius grows by this factor.
const FADE: f64 = 1.4;
/// A sprite lies at one depth, and softens an outline, so it must also be a small part of the view.
const WIDEST_ANGULAR_RADIUS: f64 = 0.08;
/// The bodies of a scene share so many groups of rays, but each has at least one.
const SHARED_GROUPS: f64 = 512.0;
const MAX_GROUPS_ACROSS: f64 = 8.0;
/// An atmosphere's groups: so many around it, and so many from its centre outward.
const AIR_GROUPS: [u32; 2] = [8, 4];
const LARGEST_AIR_RADIUS: f64 = 4.0;
/// Past this many, which take 96 MiB, a sprite keeps only the sum of each group.
const MAX_RAYS: u32 = (96 << 20) / size_of::<SpriteRay>() as u32;

/// The sprites in view: those of bodies, then those of atmospheres.
pub struct Sprites<'a> {
    view: &'a View<'a>,
    /// Of each body. The radius up to which one is a sprite follows it, so that the rays are always as dense.
    groups_across: f64,
    pub encoded: Vec<Sprite>,
    /// Of each sprite.
    pub balls: Vec<Ball>,
    /// The sprite of each group.
    pub group_owners: Vec<u32>,
    pub ray_count: u32,
}

/// What a sprite's rays must cover.
#[derive(Clone, Copy)]
pub enum Extent {
    /// Its ball, and so many gaps between rays around that.
    Ball { margin: f64 },
    /// The part of its ball within a box, whose half-edges these are.
    Box([DVec3; 3]),
}

impl<'a> Sprites<'a> {
    pub fn new(view: &'a View, body_count: usize) -> Self {
        let groups_across = (SHARED_GROUPS / body_count as f64).sqrt().clamp(1.0, MAX_GROUPS_ACROSS);
        Self { view, groups_across, encoded: Vec::new(), balls: Vec::new(), group_owners: Vec::new(), ray_count: 0 }
    }

    /// Whether pixels' rays look for a body, if only for its depth, and the share of it that is a sprite.
    pub fn roles_of_body(&self, ball: Ball, is_prefiltered: bool) -> (bool, f64) {
        let distance = ball.centre.distance(self.view.position());
        let least = match is_prefiltered {
            true => LEAST_TRACED_CONES * (self.view.cone_spread() * distance).hypot(self.view.blur_at(ball.centre)),
            false => LEAST_TRACED_RADIUS * self.view.ray_gap() * distance,
        };
        let least = least.min(distance / 2.0 / FADE);
        let largest = largest_sprite(self.view, LEAST_TRACED_RADIUS * self.groups_across, distance).max(least);
        (ball.radius >= least, 1.0 - fade_in(ball.radius, largest, FADE * largest))
    }

    pub fn add_body(&mut self, number: usize, ball: Ball, extent: Extent, share: f64) {
        let across = self.groups_across.ceil() as u32;
        if let Some(sprite) = self.project(ball, extent, across) {
            self.add(Sprite { group_count: across * across, ..sprite }, number, ball, share);
        }
    }

    /// Call after the last body.
    pub fn add_air(&mut self, number: usize, ball: Ball, share: f64) {
        let [around, outward] = AIR_GROUPS;
        if let Some(sprite) = self.project(ball, Extent::Ball { margin: 0.0 }, around) {
            // Its rays fill no square, and they are too sparse for a sharp filter.
            let sprite = Sprite { square_from_pixels: Vec4::splat(1e6), slope: 1.0, is_air: 1, ..sprite };
            self.add(Sprite { group_count: around * outward, ..sprite }, number, ball, share);
        }
    }

    /// Where the groups of the bodies end, and those of the air start.
    pub fn body_group_count(&self) -> usize {
        self.group_owners.partition_point(|&owner| self.encoded[owner as usize].is_air == 0)
    }

    fn add(&mut self, sprite: Sprite, owner: usize, ball: Ball, share: f64) {
        let rays = sprite.group_count * GROUP_RAYS;
        let keeps_rays = sprite.first_ray != NO_RAYS && self.ray_count + rays <= MAX_RAYS;
        self.encoded.push(Sprite {
            owner: owner as u32,
            first_group: self.group_owners.len() as u32,
            first_ray: if keeps_rays { self.ray_count } else { NO_RAYS },
            gain: sprite.gain * share as f32,
            ..sprite
        });
        self.ray_count += if keeps_rays { rays } else { 0 };
        self.group_owners.extend(std::iter::repeat_n(self.balls.len() as u32, sprite.group_count as usize));
        self.balls.push(ball);
    }

    /// `None` if it is out of view.
    fn project(&self, ball: Ball, extent: Extent, groups_across: u32) -> Option<Sprite> {
        let lens = &self.view.traced.lens;
        let way = lens.toward(ball.centre - lens.position);
        let (centre, distance, right) =
            (lens.pixel_of(way)?, way.length(), lens.axes.y_axis.cross(way).normalize_or(lens.axes.x_axis));
        let down = way.normalize().cross(right);
        let in_plane = |vector: DVec3| DVec2::new(vector.dot(right), vector.dot(down));

        // What lies nearer than the plane looks larger in it.
        let radius = ball.radius / (1.0 - (ball.radius / distance).powi(2)).sqrt();
        let (radius, plane_from_square) = match extent {
            Extent::Ball { margin } => {
                let radius = radius / (1.0 - 2.0 * margin / f64::from(GROUP_SIDE * groups_across));
                (radius, DMat2::IDENTITY * radius)
            }
            Extent::Box(edges) => {
                (radius, enclose(edges.map(|edge| in_plane(edge) * distance / (distance - ball.radius)), radius))
            }
        };
        let [per_x, per_y] = lens.ray_derivatives(centre).map(|step| in_plane(step) * distance);
        let pixels_from_plane = DMat2::from_cols(per_x, per_y).try_inverse()?;
        let pixels_from_square = pixels_from_plane * plane_from_square;
        let size = radius * pixels_from_plane.x_axis.length().max(pixels_from_plane.y_axis.length());
        let blur = self.view.blur_at(ball.centre) * size / radius;
        let group_size = size / f64::from(groups_across);
        let rim = (0.35 * group_size).min(2.0 * blur).max(1.0);
        // A point glides between pixels through a tent. A disc looks sharper through a box.
        let slope = 1.0 - 0.5 * fade_in(size, 1.0, 3.0);
        let corner = (pixels_from_square.x_axis.abs() + pixels_from_square.y_axis.abs()).length();
        let reach = corner + (blur + rim / 2.0).max(1.42);
        let is_in_view =
            (centre + reach).cmpgt(DVec2::ZERO).all() && (centre - reach).cmplt(lens.size.as_dvec2()).all();

        let [right, down] = [plane_from_square.x_axis, plane_from_square.y_axis].map(|it| it.x * right + it.y * down);
        let columns = |matrix: DMat2| Vec4::from(matrix.as_mat2().to_cols_array());
        let seam_gain = lens.seam_gain(way, |offset| (1.0 - offset.abs()).max(0.0));
        (is_in_view && size < f64::from(lens.size.max_element())).then(|| Sprite {
            pixels_from_square: columns(pixels_from_square),
            square_from_pixels: columns(pixels_from_square.inverse()).clamp(Vec4::splat(-1e6), Vec4::splat(1e6)),
            right: right.as_vec3(),
            radius: radius as f32,
            down: down.as_vec3(),
            distance: distance as f32,
            centre: centre.as_vec2(),
            reach: reach as f32,
            blur: blur as f32,
            rim: rim as f32,
            slope: slope as f32,
            gain: seam_gain.powf(1.0 / (1.0 + size * size)) as f32,
            groups_across,
            first_ray: if group_size < 0.5 * slope * slope + 0.1 * blur { NO_RAYS } else { 0 },
            ..Default::default()
        })
    }
}

/// The share of an atmosphere that is a sprite, if most of it lies within this ball.
pub fn share_of_air(view: &View, ball: Ball) -> f64 {
    let largest = largest_sprite(view, LARGEST_AIR_RADIUS, ball.centre.distance(view.position()));
    1.0 - fade_in(ball.radius, largest, FADE * largest)
}

/// Its radius, at a distance.
fn largest_sprite(view: &View, pixels: f64, distance: f64) -> f64 {
    (pixels * view.ray_gap()).min(WIDEST_ANGULAR_RADIUS) * distance
}

/// The axes of a parallelogram around what a box and a disc have in common, in a plane. They change smoothly as the box
/// turns, since they follow the square root of its second moments, and not any one of its edges.
fn enclose(half_edges: [DVec2; 3], radius: f64) -> DMat2 {
    let moments = half_edges.iter().fold(DMat2::IDENTITY * 1e-14, |sum, edge| {
        let edge = edge / radius;
        sum + DMat2::from_cols(edge * edge.x, edge * edge.y)
    });
    let root = moments + DMat2::IDENTITY * moments.determinant().max(0.0).sqrt();
    let duals = root.inverse().transpose();
    let reach =
        |dual: DVec2| half_edges.iter().map(|edge| edge.dot(dual).abs()).sum::<f64>().min(radius * dual.length());
    DMat2::from_cols(root.x_axis * reach(duals.x_axis), root.y_axis * reach(duals.y_axis))
}

#[cfg(test)]
mod tests {
    use glam::{DMat3, DQuat, Vec3Swizzles};
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::{any_point, config};

    proptest! {
        #![proptest_config(config(200))]

        #[test]
        fn a_sprite_holds_its_box_with_little_to_spare(turn in any_point(3.0), decades in any_point(2.0)) {
            let axes = DMat3::from_quat(DQuat::from_scaled_axis(turn)) * DMat3::from_diagonal(decades.map(|it| 10f64.powf(it)));
            let [a, b, c] = [axes.x_axis, axes.y_axis, axes.z_axis].map(DVec3::xy);
            let square = enclose([a, b, c], (axes * DVec3::ONE).length());
            for corner in [a + b + c, a + b - c, a - b + c, b + c - a] {
                prop_assert!((square.inverse() * corner).abs().max_element() < 1.0 + 1e-6);
            }
            let area = a.perp_dot(b).abs() + b.perp_dot(c).abs() + c.perp_dot(a).abs();
            prop_assert!(square.determinant().abs() < 3.0 * area);
        }
    }
}
