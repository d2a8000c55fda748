//! The maps with which bodies shadow the gas.

use glam::{DVec3, UVec2};

use super::{BoundSolids, SolidList};
use crate::gpu::{Buffer, Commands, Format, GpuError, Image, Pass};
use crate::grid::Ball;
use crate::render::camera::BoundView;
use crate::render::lighting::{Lighting, MAX_SHADOW_MAPS, SHADOW_MAP_SIDE, SHADOW_MAPS_ACROSS, ShadowMap, is_between};
use crate::shape::Bounds;

impl BoundSolids<'_> {
    /// Draws a map for each key star whose light on a cloud they may block. Returns how they are aimed, and the maps.
    pub fn draw_shadow_maps(
        &mut self,
        commands: &mut Commands,
        view: &BoundView,
        lighting: &mut Lighting,
    ) -> Result<Option<(Buffer, Image)>, GpuError> {
        if self.solids.list.bodies.is_empty() || !lighting.lights_gas() {
            return Ok(None);
        }
        let mut maps = lighting.assign_shadow_maps(|star, lit| aim(&self.solids.list, self.view.position(), star, lit));
        let (count, work) = (maps.len() as u32, 64 * self.ray_turns());
        // It only grows, so that a flight does not make it again and again.
        let size = (UVec2::new(count.clamp(1, SHADOW_MAPS_ACROSS), count.div_ceil(SHADOW_MAPS_ACROSS).max(1))
            * SHADOW_MAP_SIDE)
            .max(self.solids.shadow_maps.as_ref().map_or(UVec2::ZERO, |it| it.size().truncate()));
        let image =
            Image::fitted(self.solids.shadow_maps, commands.gpu(), "bodies' shadows", Format::Rgba32F, size)?.clone();
        maps.resize(MAX_SHADOW_MAPS as usize, ShadowMap::default());
        let maps = commands.upload("shadow maps", &maps)?;
        Pass::new("bodies' shadows", "solids/shadow_maps.comp")
            .with(view)
            .with(&*self)
            .read("shadow_maps", &maps)
            .write("body_shadows", &image)
            .dispatch_in_batches(commands, (count * SHADOW_MAP_SIDE.pow(2) / 64) as usize, |_| work)?;
        Ok(Some((maps, image)))
    }
}

/// At the bodies that may stand between the star and the gas or, if that is the narrower view, at the gas.
fn aim(list: &SolidList, camera: DVec3, star: DVec3, lit: Ball) -> Option<ShadowMap> {
    let casters = || list.bodies.iter().filter(|body| is_between(body.ball, star, lit) && !body.holds(star));
    let reach_from =
        |centre: DVec3| casters().map(|body| body.ball.centre.distance(centre) + body.ball.radius).fold(0.0, f64::max);
    let centre = casters().map(|body| body.bounds()).reduce(Bounds::union)?.centre();
    let balls = [Ball { centre, radius: reach_from(centre) }, lit];
    let sine = |ball: &Ball| ball.radius / ball.centre.distance(star);
    let ball = if sine(&balls[0]) <= sine(&balls[1]) { balls[0] } else { balls[1] };
    let (axis, distance) =
        ((ball.centre - star).normalize_or(DVec3::Y), ball.centre.distance(star).max(1e-3 * ball.radius));
    let centre = star + axis * distance;
    Some(ShadowMap {
        centre: (centre - camera).as_vec3(),
        distance: distance as f32,
        axis: axis.as_vec3(),
        reach: 1.02 * if sine(&ball) < 1.0 { 2.0 * (sine(&ball).asin() / 2.0).sin() as f32 } else { 2.0 },
        unused: UVec2::ZERO,
        lights: list.lights.mask(|position| position == star),
        radius: 1.01 * reach_from(centre) as f32,
    })
}
