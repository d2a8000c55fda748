//! Scatters a stand-in's dots over a scene.

use std::time::{Duration, Instant};

use glam::{DAffine3, DVec3, Vec3};

use crate::grid::{Ball, Layer};
use crate::render::extract::{Placed, PlacedBody, Snapshot};
use crate::scene::{Coat, Material};
use crate::shape::{Shape, uniform};
use crate::spectrum::{Band, Spectrum};

/// The objects share these by how large they look.
const DOT_COUNT: usize = 96_000;
/// Each pass gives every object some of its share, so that running out of time thins them all alike.
const PASSES: usize = 24;
const TIME_ALLOWED: Duration = Duration::from_millis(120);
/// Smaller ones would get no dot.
const MAX_OBJECTS: usize = DOT_COUNT / PASSES;
const MAX_STARS_OF_A_FIELD: usize = 2000;
/// For gas that only absorbs or scatters.
const DUST_COLOUR: Vec3 = Vec3::new(0.3, 0.27, 0.27);
const STAR_BRIGHTNESS: f32 = 30.0;
/// A dot is moved onto a surface in this many of Newton's steps.
const STEPS: usize = 2;

pub struct Dot {
    pub position: DVec3,
    pub colour: Vec3,
    /// It shows only from this side. With zero it shows from all.
    pub facing: Vec3,
}

enum Object<'a> {
    Gas(&'a Layer),
    Body(&'a Placed<PlacedBody>),
    Coat(&'a Placed<Coat>),
}

pub fn scatter(scene: &Snapshot) -> Vec<Dot> {
    let deadline = Instant::now() + TIME_ALLOWED;
    let gas = scene.volumes.layers().iter().map(|it| (Object::Gas(it), it.ball));
    let bodies = scene.bodies.iter().map(|it| (Object::Body(it), it.ball));
    let coats = scene.coats.iter().map(|it| (Object::Coat(it), it.ball));
    let look = |ball: Ball| ball.radius / ball.centre.distance(scene.camera.position).max(ball.radius);
    let mut objects: Vec<_> = gas.chain(bodies).chain(coats).map(|(object, ball)| (object, look(ball))).collect();
    objects.sort_by(|a, b| b.1.total_cmp(&a.1));
    objects.truncate(MAX_OBJECTS);

    let per_size = (DOT_COUNT / PASSES) as f64 / objects.iter().map(|(_, size)| size).sum::<f64>();
    let (mut dots, mut colours) = (stars(scene), Vec::new());
    for (pass, (number, (object, size))) in
        (0..PASSES).flat_map(|pass| objects.iter().enumerate().map(move |it| (pass, it)))
    {
        if pass == 0 {
            colours.push(object.colour(scene));
        }
        for _ in 0..(size * per_size).ceil() as usize {
            // A dot on a large mesh or on fine relief takes a thousand times as long as one on a ball.
            if Instant::now() > deadline {
                return dots;
            }
            let stream = (dots.len() as u64) << 32;
            dots.push(object.dot(scene, colours[number], |lane| uniform(stream, lane)));
        }
    }
    dots
}

impl Object<'_> {
    fn colour(&self, scene: &Snapshot) -> Vec3 {
        let hue_or = |emission: Option<&Spectrum>, colour| emission.map_or(colour, |it| hue_of(it, scene));
        match self {
            Self::Gas(layer) => hue_or(main_emission(&scene.materials[&layer.material]), DUST_COLOUR),
            Self::Body(body) => {
                let surface = &scene.surfaces[body.content.surface];
                hue_or(surface.emission.as_ref(), surface.colour.map_or(Vec3::ONE, brightened))
            }
            Self::Coat(coat) => hue_or(coat.content.emission.as_ref(), brightened(coat.content.colour)),
        }
    }

    /// `random` gives a number from 0 to 1 for each lane.
    fn dot(&self, scene: &Snapshot, colour: Vec3, random: impl Fn(u64) -> f64) -> Dot {
        let in_bounds = |shape: &Shape| {
            let bounds = shape.outline().bounds;
            bounds.centre() + (DVec3::from([1, 2, 3].map(&random)) - 0.5) * bounds.size()
        };
        match self {
            Self::Gas(layer) => {
                let depth = random(4) * layer.shape.outline().feature;
                let (position, _) = move_to_depth(&layer.shape, in_bounds(&layer.shape), depth, layer.world_from_form);
                Dot { position, colour, facing: Vec3::ZERO }
            }
            Self::Body(Placed { content, world_from_form, ball, .. }) => {
                // Dots spread evenly over a landscape would leave the ground near the camera bare.
                let is_close = ball.centre.distance(scene.camera.position) < 1.2 * ball.radius;
                let eye = world_from_form.inverse().transform_point3(scene.camera.position);
                let start = eye.lerp(in_bounds(&content.shape), if is_close { random(4).powi(4) } else { 1.0 });
                let (position, normal) = move_to_depth(&content.shape, start, 0.0, *world_from_form);
                let shade = if content.glows { 1.0 } else { shade_at(position, normal, scene) };
                Dot { position, colour: colour * shade, facing: normal.as_vec3() }
            }
            Self::Coat(Placed { content, world_from_form, ball, .. }) => {
                let roots = content.roots.as_deref().expect("a coat is extracted only if it has roots");
                let root = roots[(random(1) * roots.len() as f64) as usize];
                let along = root.normal.as_dvec3() * random(2) * content.length * f64::from(root.length);
                let position = ball.centre + world_from_form.transform_vector3(root.position.as_dvec3() + along);
                let tint = Vec3::from([0, 1, 2].map(|channel| (f32::from(root.colour[channel]) / 255.0).powi(2)));
                let normal = world_from_form.transform_vector3(root.normal.as_dvec3()).normalize_or_zero();
                let colour = brightened((colour * tint).as_dvec3()) * shade_at(position, normal, scene);
                Dot { position, colour, facing: Vec3::ZERO }
            }
        }
    }
}

/// The place in the world that lies this deep in a shape, near a point of its form, and the way out from there.
fn move_to_depth(shape: &Shape, mut point: DVec3, depth: f64, world_from_form: DAffine3) -> (DVec3, DVec3) {
    let mut normal = DVec3::ZERO;
    for _ in 0..STEPS {
        let nearest = shape.form().nearest(point);
        (point, normal) = (point - nearest.normal * (nearest.distance + depth), nearest.normal);
    }
    let normal = world_from_form.matrix3.inverse().transpose() * normal;
    (world_from_form.transform_point3(point), normal.normalize_or_zero())
}

/// By the first star alone.
fn shade_at(position: DVec3, normal: DVec3, scene: &Snapshot) -> f32 {
    let star = scene.stars.first().map_or(scene.camera.position, |(_, place)| place.translation);
    0.15 + 0.85 * normal.dot((star - position).normalize_or_zero()).max(0.0) as f32
}

fn stars(scene: &Snapshot) -> Vec<Dot> {
    let dot = |position, brightness| Dot { position, colour: Vec3::splat(brightness), facing: Vec3::ZERO };
    let single = scene.stars.iter().filter(|(star, _)| star.is_drawn).take(MAX_STARS_OF_A_FIELD);
    let fields = scene.point_clouds.iter().flat_map(|(field, place)| {
        let points = field.points.iter().step_by(field.points.len().div_ceil(MAX_STARS_OF_A_FIELD).max(1));
        points.map(move |point| dot(place.transform_point3(point.position), 1.0))
    });
    single.map(|(_, place)| dot(place.translation, STAR_BRIGHTNESS)).chain(fields.take(DOT_COUNT)).collect()
}

/// The material's own, or that of the brightest stop of its ramps.
fn main_emission(material: &Material) -> Option<&Spectrum> {
    let stops = [&material.by_depth, &material.along, &material.by_ionisation].into_iter().flatten();
    let brightest = stops.filter(|it| it.emission.is_some()).max_by(|a, b| a.brightness.total_cmp(&b.brightness));
    brightest.map_or(&material.emission, |stop| &stop.emission).as_ref()
}

fn hue_of(spectrum: &Spectrum, scene: &Snapshot) -> Vec3 {
    let (telescope, band) = (&scene.telescope, Band::fast(spectrum, &scene.telescope, scene.settings.dust_law));
    brightened(telescope.rgb_from_channels * band.behind(0.0) * telescope.gain)
}

/// Its strongest channel is 1. Black turns to the colour of dust, so that it can be seen.
fn brightened(colour: DVec3) -> Vec3 {
    let strongest = colour.max_element();
    if strongest > 0.0 { (colour / strongest).max(DVec3::ZERO).as_vec3() } else { DUST_COLOUR }
}
