//! The maps with which bodies shadow the gas.

use glam::{DVec3, UVec2, UVec3};

use super::Scenery;
use crate::gpu::{Format, GpuError, Image};
use crate::grid::Ball;
use crate::render::Recorder;
use crate::render::frame::{Common, Frame};
use crate::render::light::{Lamp, MOST_KEY_STARS};
use crate::render::shared::{SHADOW_MAP_SIDE, ShadowMap};
use crate::shape::Bounds;

impl Scenery<'_> {
    /// Draws a map for each key star, and adds them to the starlight.
    pub fn shadow_gas(&self, recorder: &mut Recorder, frame: &Frame, common: &mut Common) -> Result<(), GpuError> {
        let Some(lit) = frame.lamps.lit.filter(|_| !frame.cast.bodies.is_empty()) else { return Ok(()) };
        let size = UVec2::new(1, frame.lamps.keys().len() as u32) * SHADOW_MAP_SIDE;
        let image = Image::flat(recorder.commands.gpu(), "bodies' shadows", Format::Rgba32F, size)?;
        let aimed =
            |number: usize| frame.lamps.keys().get(number).and_then(|lamp| aim(frame, lamp, lit)).unwrap_or_default();
        let maps = recorder.commands.upload("shadow maps", &std::array::from_fn::<_, MOST_KEY_STARS, _>(aimed))?;
        (recorder.commands.compute("bodies' shadows", &recorder.pipelines.get("body_shadows.comp", &self.variant)?))
            .with(|pass| self.offer(common.offer(pass)))
            .read("shadow_maps", &maps)
            .write("body_shadows", &image)
            .dispatch(UVec3::new(SHADOW_MAP_SIDE / 8, SHADOW_MAP_SIDE / 8, size.y / SHADOW_MAP_SIDE))?;
        recorder.commands.split()?;
        common.starlight.body_shadows = Some((maps, image));
        Ok(())
    }
}

/// At the bodies that may stand between the star and the gas or, if that is the narrower view, at the gas.
fn aim(frame: &Frame, lamp: &Lamp, lit: Bounds) -> Option<ShadowMap> {
    let between = lit.union(Bounds::around(lamp.position, DVec3::ZERO));
    let casters = || frame.cast.bodies.iter().filter(|body| body.bounds().meets(between) && !body.holds(lamp.position));
    let reach_from =
        |centre: DVec3| casters().map(|body| body.ball.centre.distance(centre) + body.ball.radius).fold(0.0, f64::max);
    let centre = casters().map(|body| body.bounds()).reduce(Bounds::union)?.centre();
    let balls =
        [Ball { centre, radius: reach_from(centre) }, Ball { centre: lit.centre(), radius: lit.size().length() / 2.0 }];
    let sine = |ball: &Ball| ball.radius / ball.centre.distance(lamp.position);
    let ball = if sine(&balls[0]) <= sine(&balls[1]) { balls[0] } else { balls[1] };
    let (axis, distance) = (
        (ball.centre - lamp.position).normalize_or(DVec3::Y),
        ball.centre.distance(lamp.position).max(1e-3 * ball.radius),
    );
    let centre = lamp.position + axis * distance;
    Some(ShadowMap {
        centre: (centre - frame.lens.position).as_vec3(),
        distance: distance as f32,
        axis: axis.as_vec3(),
        reach: 1.02 * if sine(&ball) < 1.0 { 2.0 * (sine(&ball).asin() / 2.0).sin() as f32 } else { 2.0 },
        unused: UVec2::ZERO,
        lamps: frame.cast.lamp_mask(|other| other.position == lamp.position),
        radius: 1.01 * reach_from(centre) as f32,
    })
}
