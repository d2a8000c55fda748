//! The bodies, coats and atmospheres of one frame, and the stars that light them.

use glam::{DAffine3, DVec3, UVec3, Vec4};

use super::bodies::wire_radius;
use super::lights::{self, SolidLights};
use super::shared::Air;
use super::sprites;
use super::surfaces::Surfaces;
use crate::grid::Ball;
use crate::render::camera::View;
use crate::render::extract::{Placed, PlacedBody, Snapshot};
use crate::render::lighting::PointLight;
use crate::render::spectra::Spectra;
use crate::scene::{Atmosphere, Coat, fade_in};
use crate::shape::{Bounds, rows};
use crate::spectrum::Spectrum;

/// The radius of the planet that stands in for a plain, in the air's heights.
const FLAT_RADIUS: f64 = 1e6;
/// In the air's heights. Less than 1e-4 of it lies higher.
const AIR_TOP: f64 = 10.0;
/// Air around a radius of more than so many times its top counts as flat.
const ROUNDEST: f64 = 1e4;
/// As its scale height grows between these, in pixels, the pixels' own rays come to be enough for a limb.
const THIN_AIR: [f64; 2] = [0.5, 1.0];

pub struct SolidList<'a> {
    pub(super) bodies: &'a [Placed<PlacedBody>],
    pub(super) coats: &'a [Placed<Coat>],
    pub(super) airs: Vec<Air>,
    pub(super) air_balls: Vec<Ball>,
    pub(super) surfaces: Surfaces<'a>,
    pub(super) lights: SolidLights,
    /// Around all of them. That of flat air is only its part near the camera.
    ball: Ball,
    /// The number of the flat spectrum.
    pub(super) white: u32,
    pub(super) white_reflectance: [Vec4; 3],
}

impl<'a> SolidList<'a> {
    /// `None` if there is no body, coat or air.
    pub fn new(scene: &'a Snapshot, view: &View, stars: &[PointLight], spectra: &mut Spectra) -> Option<Self> {
        let camera = view.position();
        let (airs, air_balls): (Vec<_>, Vec<_>) =
            scene.atmospheres.iter().filter_map(|(air, place)| encode_air(air, *place, view)).unzip();
        if scene.bodies.is_empty() && scene.coats.is_empty() && airs.is_empty() {
            return None;
        }
        let white = spectra.number(Some(&Spectrum::flat()));
        let of_air = |air: &Air| match f64::from(air.radius) {
            radius if radius < ROUNDEST * f64::from(air.top) => {
                Ball { centre: camera - (air.up * air.distance).as_dvec3(), radius: radius + f64::from(air.top) }
            }
            _ => Ball { centre: camera, radius: air.top.into() },
        };
        let balls = (scene.bodies.iter().map(|it| it.ball))
            .chain(scene.coats.iter().map(|it| it.ball))
            .chain(airs.iter().map(of_air));
        let bounds: Bounds = balls.clone().map(|it| Bounds::around(it.centre, DVec3::splat(it.radius))).collect();
        Some(Self {
            bodies: &scene.bodies,
            coats: &scene.coats,
            surfaces: Surfaces::new(&scene.surfaces, scene.time, spectra),
            lights: SolidLights::new(stars, lights::region(balls, camera), camera, spectra),
            ball: Ball { centre: bounds.centre(), radius: bounds.size().length() / 2.0 },
            airs,
            air_balls,
            white,
            white_reflectance: rows(DAffine3::from_mat3(spectra.reflectance(white))),
        })
    }

    /// Around all of them, and where their lights are.
    pub fn lit_region(&self) -> (Ball, Vec<DVec3>) {
        (self.ball, self.lights.positions.clone())
    }

    /// Whether no light passes through any of them, as long as none is a sprite.
    pub(super) fn is_opaque(&self) -> bool {
        self.airs.is_empty()
            && self.coats.is_empty()
            && !self.surfaces.any(|surface| surface.opacity < 1.0)
            && self
                .bodies
                .iter()
                .all(|body| body.content.voxels.is_none() && wire_radius(&body.content.shape).is_none())
    }
}

/// With the ball that holds it.
fn encode_air(air: &Atmosphere, world_from_object: DAffine3, view: &View) -> Option<(Air, Ball)> {
    let camera = view.position();
    let DAffine3 { matrix3: axes, translation } = world_from_object;
    let scale = Some(axes.determinant().abs().cbrt()).filter(|scale| (1e-18..1e18).contains(scale))?;
    let heights = glam::dvec2(air.height, air.haze_height()) * scale;
    let radius = air.radius.map_or(FLAT_RADIUS * heights.x, |radius| radius * scale);
    let outward =
        camera - translation + if air.radius.is_none() { axes.y_axis.normalize() * radius } else { DVec3::ZERO };
    let fog = |index: usize| {
        air.fog.get(index).map(|it| glam::dvec4(it.from * scale, it.to * scale, it.density / scale, 0.0))
    };
    let top = air.fog.iter().map(|it| (2.0 * it.to - it.from) * scale).fold(AIR_TOP * heights.max_element(), f64::max);
    let (centre, altitude) = (camera - outward, outward.length() - radius);
    let to_limb = (altitude.max(0.0) * (altitude + 2.0 * radius)).sqrt();
    let is_outside = if radius < ROUNDEST * top { fade_in(altitude, top, 2.0 * top) } else { 0.0 };
    let is_thin = 1.0 - fade_in(heights.max_element() / (view.ray_gap() * to_limb), THIN_AIR[0], THIN_AIR[1]);
    let sprite_share = is_outside * sprites::share_of_air(view, Ball { centre, radius: radius + top / 3.0 });
    let encoded = Air {
        up: outward.normalize_or(DVec3::Y).as_vec3(),
        distance: outward.length().max(1e-6 * radius) as f32,
        radius: radius as f32,
        altitude: altitude as f32,
        top: top as f32,
        anisotropy: air.anisotropy as f32,
        depths: glam::dvec2(air.air, air.haze).as_vec2(),
        scale_heights: heights.as_vec2(),
        fog: std::array::from_fn(|index| fog(index).unwrap_or_default().as_vec4()),
        centre: (centre - camera).as_vec3(),
        thinness: (is_outside * is_thin).max(sprite_share) as f32,
        unused: UVec3::ZERO,
        sprite_share: sprite_share as f32,
    };
    Some((encoded, Ball { centre, radius: radius + top }))
}
