//! The maps with which bodies shadow the gas.

use glam::{DVec3, UVec2};

use super::{BoundSolids, SolidList};
use crate::gpu::{Buffer, Commands, Format, GpuError, Image, Pass};
use crate::grid::Ball;
use crate::render::camera::BoundView;
use crate::render::lighting::{Lights, MAX_KEY_STARS, PointLight, SHADOW_MAP_SIDE, ShadowMap};
use crate::shape::Bounds;

impl BoundSolids<'_> {
    /// Draws a map for each key star, if bodies can shadow gas. Returns how they are aimed, and the maps.
    pub fn draw_shadow_maps(
        &mut self,
        commands: &mut Commands,
        view: &BoundView,
        lights: &Lights,
    ) -> Result<Option<(Buffer, Image)>, GpuError> {
        let Some(lit) = lights.lit.filter(|_| !self.solids.list.bodies.is_empty()) else { return Ok(None) };
        let size = UVec2::new(1, lights.keys().len() as u32) * SHADOW_MAP_SIDE;
        let image =
            Image::fitted(self.solids.shadow_maps, commands.gpu(), "bodies' shadows", Format::Rgba32F, size)?.clone();
        let aimed = |number| aim(&self.solids.list, self.view.position(), lights.keys().get(number)?, lit);
        let maps: [_; MAX_KEY_STARS] = std::array::from_fn(|number| aimed(number).unwrap_or_default());
        let (maps, work) = (commands.upload("shadow maps", &maps)?, 64 * self.ray_turns());
        Pass::new("bodies' shadows", "solids/shadow_maps.comp")
            .with(view)
            .with(&*self)
            .read("shadow_maps", &maps)
            .write("body_shadows", &image)
            .dispatch_in_batches(commands, size.element_product() as usize / 64, |_| work)?;
        Ok(Some((maps, image)))
    }
}

/// At the bodies that may stand between the star and the gas or, if that is the narrower view, at the gas.
fn aim(list: &SolidList, camera: DVec3, light: &PointLight, lit: Bounds) -> Option<ShadowMap> {
    let between = lit.union(Bounds::around(light.position, DVec3::ZERO));
    let casters = || list.bodies.iter().filter(|body| body.bounds().meets(between) && !body.holds(light.position));
    let reach_from =
        |centre: DVec3| casters().map(|body| body.ball.centre.distance(centre) + body.ball.radius).fold(0.0, f64::max);
    let centre = casters().map(|body| body.bounds()).reduce(Bounds::union)?.centre();
    let balls =
        [Ball { centre, radius: reach_from(centre) }, Ball { centre: lit.centre(), radius: lit.size().length() / 2.0 }];
    let sine = |ball: &Ball| ball.radius / ball.centre.distance(light.position);
    let ball = if sine(&balls[0]) <= sine(&balls[1]) { balls[0] } else { balls[1] };
    let (axis, distance) = (
        (ball.centre - light.position).normalize_or(DVec3::Y),
        ball.centre.distance(light.position).max(1e-3 * ball.radius),
    );
    let centre = light.position + axis * distance;
    Some(ShadowMap {
        centre: (centre - camera).as_vec3(),
        distance: distance as f32,
        axis: axis.as_vec3(),
        reach: 1.02 * if sine(&ball) < 1.0 { 2.0 * (sine(&ball).asin() / 2.0).sin() as f32 } else { 2.0 },
        unused: UVec2::ZERO,
        lights: list.light_mask(|other| other.position == light.position),
        radius: 1.01 * reach_from(centre) as f32,
    })
}
