//! The bodies, coats and atmospheres of one frame, and the stars that light them.

use glam::{DAffine3, DVec3, Vec4};

use super::shared::{Air, SolidLamp};
use super::surfaces::Surfaces;
use crate::grid::Ball;
use crate::render::bands::Bands;
use crate::render::light::{Lamp, ranked_lamps};
use crate::scene::{Atmosphere, Body, Coat, Placement, World};
use crate::shape::{Bounds, Shape, rows};
use crate::spectrum::Spectrum;

/// As many as a body's mask of them has bits.
const MOST_LAMPS: usize = 32;
/// The radius of the planet that stands in for a plain, in the air's heights.
const FLAT_RADIUS: f64 = 1e6;
/// In the air's heights. Less than 1e-4 of it lies higher.
const AIR_TOP: f64 = 10.0;

/// An entity with a shape, as the renderer sees it.
pub struct Placed<T> {
    pub content: T,
    pub world_from_form: DAffine3,
    pub world_from_object: DAffine3,
    pub ball: Ball,
}

#[derive(Default)]
pub struct Cast {
    /// In the order of their making, as are the coats.
    pub bodies: Vec<Placed<Body>>,
    pub coats: Vec<Placed<Coat>>,
    pub airs: Vec<Air>,
    pub surfaces: Surfaces,
    /// From the strongest.
    pub lamps: Vec<Lamp>,
    pub encoded_lamps: Vec<SolidLamp>,
    /// The numbers of the flat spectrum, and of each coat's spectra at its roots and tips.
    pub white: u32,
    pub coat_spectra: Vec<[u32; 2]>,
    pub white_reflectance: [Vec4; 3],
}

fn visible<T: hecs::Component + Clone>(world: &World) -> Vec<(T, Placement)> {
    let mut found = Vec::new();
    world.each::<T>(|_, content, placement| found.extend(placement.visible.then(|| (content.clone(), *placement))));
    found.sort_unstable_by_key(|(_, placement)| placement.serial);
    found
}

fn placed<T: hecs::Component + Clone>(world: &World, shape_of: fn(&T) -> &Shape) -> Vec<Placed<T>> {
    let place = |(content, Placement { world_from_object, .. }): (T, Placement)| {
        let shape = shape_of(&content);
        let world_from_form = world_from_object * shape.object_from_form();
        let ball = Ball::around(shape.outline().bounds, shape.outline().radius, world_from_form)?;
        Some(Placed { content, world_from_form, world_from_object, ball })
    };
    visible(world).into_iter().filter_map(place).collect()
}

impl<T> Placed<T> {
    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.ball.centre, DVec3::splat(self.ball.radius))
    }

    /// The mean factor by which its entity is scaled.
    pub fn scale(&self) -> f64 {
        self.world_from_object.matrix3.determinant().abs().cbrt()
    }
}

impl Placed<Body> {
    /// Whether it is the glowing body of a star at this place, which it then does not shadow.
    pub fn holds(&self, star: DVec3) -> bool {
        star.distance(self.ball.centre) < self.ball.radius
            && self.content.surface.read().emission.is_some()
            && self.content.shape.form().distance(self.world_from_form.inverse().transform_point3(star)) < 0.0
    }
}

impl Cast {
    pub fn new(world: &World, camera: DVec3, bands: &mut Bands) -> Self {
        let (bodies, mut coats) = (placed::<Body>(world, |it| &it.shape), placed::<Coat>(world, |it| &it.shape));
        coats.retain(|coat| coat.content.roots.as_ref().is_some_and(|roots| !roots.is_empty()));
        for coat in &mut coats {
            coat.ball.radius += 2.0 * coat.scale() * coat.content.length * coat.content.longest;
        }
        let airs: Vec<_> =
            visible::<Atmosphere>(world).iter().filter_map(|(air, it)| encode_air(air, it, camera)).collect();
        let mut cast = Self { bodies, coats, airs, ..Self::default() };
        if cast.is_empty() {
            return cast;
        }
        cast.lamps = ranked_lamps(world, cast.bounds().unwrap_or(Bounds::around(camera, DVec3::ONE)), bands);
        cast.lamps.truncate(MOST_LAMPS);
        let encode = |lamp: &Lamp| SolidLamp {
            position: (lamp.position - camera).as_vec3(),
            intensity: lamp.intensity as f32,
            beam: lamp.beam.as_vec4(),
            radius: lamp.radius as f32,
            band: bands.fast(lamp.spectrum),
            reflectance: rows(DAffine3::from_mat3(bands.reflectance(lamp.spectrum))),
            ..Default::default()
        };
        cast.encoded_lamps = cast.lamps.iter().map(encode).collect();
        cast.surfaces = Surfaces::new(cast.bodies.iter().map(|body| &body.content.surface), world.time, bands);
        let spectra = |Placed { content: coat, .. }: &Placed<Coat>| {
            [coat.emission.as_ref(), coat.tip_emission.as_ref().or(coat.emission.as_ref())].map(|it| bands.number(it))
        };
        cast.coat_spectra = cast.coats.iter().map(spectra).collect();
        cast.white = bands.number(Some(&Spectrum::flat()));
        cast.white_reflectance = rows(DAffine3::from_mat3(bands.reflectance(cast.white)));
        cast
    }

    pub fn is_empty(&self) -> bool {
        self.bodies.is_empty() && self.coats.is_empty() && self.airs.is_empty()
    }

    /// Around the bodies and the coats.
    pub fn bounds(&self) -> Option<Bounds> {
        self.bodies.iter().map(Placed::bounds).chain(self.coats.iter().map(Placed::bounds)).reduce(Bounds::union)
    }

    /// A bit for each lamp that passes a test.
    pub fn lamp_mask(&self, test: impl Fn(&Lamp) -> bool) -> u32 {
        (0..).zip(&self.lamps).map(|(bit, lamp)| u32::from(test(lamp)) << bit).sum()
    }
}

fn encode_air(air: &Atmosphere, placement: &Placement, camera: DVec3) -> Option<Air> {
    let DAffine3 { matrix3: axes, translation } = placement.world_from_object;
    let scale = Some(axes.determinant().abs().cbrt()).filter(|scale| (1e-18..1e18).contains(scale))?;
    let heights = glam::dvec2(air.height, air.haze_height()) * scale;
    let radius = air.radius.map_or(FLAT_RADIUS * heights.x, |radius| radius * scale);
    let outward =
        camera - translation + if air.radius.is_none() { axes.y_axis.normalize() * radius } else { DVec3::ZERO };
    let fog = |index: usize| {
        air.fog.get(index).map(|it| glam::dvec4(it.from * scale, it.to * scale, it.density / scale, 0.0))
    };
    Some(Air {
        up: outward.normalize_or(DVec3::Y).as_vec3(),
        distance: outward.length().max(1e-6 * radius) as f32,
        radius: radius as f32,
        altitude: (outward.length() - radius) as f32,
        top: air.fog.iter().map(|it| (2.0 * it.to - it.from) * scale).fold(AIR_TOP * heights.max_element(), f64::max)
            as f32,
        anisotropy: air.anisotropy as f32,
        depths: glam::dvec2(air.air, air.haze).as_vec2(),
        scale_heights: heights.as_vec2(),
        fog: std::array::from_fn(|index| fog(index).unwrap_or_default().as_vec4()),
    })
}
