//! What lies around the camera and under the pointer, found from the shapes on the CPU.

use std::collections::HashSet;

use glam::DVec3;

use super::messages::{EntityKey, Row};
use crate::grid::{Ball, Layer};
use crate::scene::{Atmosphere, Body, Camera, Coat, Entity, Node, Placement, Points, Star, Volume, World};
use crate::shape::Bounds;

/// Only the nearest layers are measured exactly.
const MAX_MEASURED: usize = 32;
/// Of a layer's thickness. Without a floor, the camera would never get through a boundary.
const LEAST_REACH: f64 = 0.15;
/// Of a body's size.
const LEAST_BODY_REACH: f64 = 1e-7;

/// How far away the nearest body is, or the nearest boundary of the gas in view.
pub fn reach(world: &World, layers: &[Layer], camera: &Camera) -> f64 {
    let (mut to_body, eye) = (f64::MAX, camera.position);
    world.now().each_body(|_, _, placed| {
        if placed.bounds().distance(eye) < to_body {
            to_body = to_body.min(
                placed.ground_under(eye, 0.0).0.distance(eye).max(LEAST_BODY_REACH * placed.bounds().size().length()),
            );
        }
    });
    let to_body = Some(to_body).filter(|&distance| distance < f64::MAX);
    let half_angle = camera.fov_degrees.to_radians().min(std::f64::consts::PI);
    let gap = |layer: &Layer| layer.ball.centre.distance(camera.position) - layer.ball.radius;
    let is_in_view = |layer: &&Layer| {
        let offset = layer.ball.centre - camera.position;
        gap(layer) <= 0.0
            || offset.angle_between(camera.forward()) < half_angle + (layer.ball.radius / offset.length()).asin()
    };
    let mut near: Vec<_> = layers.iter().filter(is_in_view).collect();
    if near.len() > MAX_MEASURED {
        near.select_nth_unstable_by(MAX_MEASURED, |a, b| gap(a).total_cmp(&gap(b)));
    }
    let of_layer = |layer: &&Layer| {
        let distance = layer.shape.form().distance(layer.form_from(camera.position).translation);
        distance.abs().max(LEAST_REACH * layer.shape.outline().feature) / layer.form_per_world
    };
    near.iter()
        .take(MAX_MEASURED)
        .map(of_layer)
        .chain(to_body)
        .reduce(f64::min)
        .unwrap_or(camera.position.distance(camera.look_at))
}

/// A ball around the first volume or body that a ray meets.
pub fn pick(world: &World, layers: &[Layer], origin: DVec3, ray: DVec3) -> Option<Ball> {
    let gas = first_hit(layers, origin, ray);
    let body = world.first_body_hit(origin, ray, gas.map_or(f64::MAX, |(_, distance)| distance), &Default::default());
    body.and_then(|hit| extent(world, &[], hit.entity)).or(gas.map(|(layer, _)| layer.ball))
}

/// The first layer that a ray enters, and how far away. One that it starts in counts where it is left.
pub fn first_hit(layers: &[Layer], origin: DVec3, ray: DVec3) -> Option<(&Layer, f64)> {
    layers.iter().filter_map(|layer| Some((layer, hit(layer, origin, ray)?))).min_by(|a, b| a.1.total_cmp(&b.1))
}

fn hit(layer: &Layer, origin: DVec3, ray: DVec3) -> Option<f64> {
    let (along, offset) = ((layer.ball.centre - origin).dot(ray), layer.ball.centre - origin);
    if offset.reject_from(ray).length() > layer.ball.radius {
        return None;
    }
    let (form_from_offset, outline) = (layer.form_from(origin), layer.shape.outline());
    let distance = |t: f64| {
        let point = form_from_offset.transform_point3(ray * t);
        let shape = layer.shape.form().distance(point) / outline.overstatement;
        let stroked = layer.strokes.iter().fold(shape, |distance, stroke| match stroke.carves {
            true => distance.max(-stroke.distance(point)),
            false => distance.min(stroke.distance(point)),
        });
        stroked.abs()
    };
    let steps = std::iter::successors(Some((along - layer.ball.radius).max(0.0)), |&t| {
        Some(t + distance(t) / layer.form_per_world)
    });
    steps.take(200).take_while(|&t| t < along + layer.ball.radius).find(|&t| distance(t) < 0.25 * outline.cell)
}

/// A ball around an entity and its descendants. That of a star has no radius.
pub fn extent(world: &World, layers: &[Layer], entity: Entity) -> Option<Ball> {
    let belongs = |own: Entity| std::iter::successors(Some(own), |&it| world.parent(it)).any(|it| it == entity);
    let mut balls: Vec<_> = layers.iter().filter(|layer| belongs(layer.entity)).map(|layer| layer.ball).collect();
    world.now().each_body(|own, body, placed| {
        balls.extend(
            Ball::around(body.shape.outline().bounds, body.shape.outline().radius, placed.world_from_form)
                .filter(|_| belongs(own)),
        )
    });
    if balls.is_empty() {
        return Some(Ball { centre: world.get::<Placement>(entity)?.world_from_object.translation, radius: 0.0 });
    }
    let centre =
        balls.iter().map(|ball| Bounds::around(ball.centre, DVec3::splat(ball.radius))).collect::<Bounds>().centre();
    Some(Ball {
        centre,
        radius: balls.iter().map(|ball| ball.centre.distance(centre) + ball.radius).fold(0.0, f64::max),
    })
}

pub fn find(world: &World, key: &EntityKey) -> Option<Entity> {
    match key {
        EntityKey::Name(name) => world.named(name),
        EntityKey::Serial(serial) => world.numbered(*serial),
    }
}

/// Every entity, in the order of their making. Only the first of a name goes by it.
pub fn list(world: &World) -> Vec<(Entity, Row)> {
    let mut entities = Vec::new();
    world.each::<Node>(|entity, node, placement| {
        entities.push((placement.serial, entity, node.name().map(String::from)))
    });
    entities.sort_unstable_by_key(|(serial, ..)| *serial);
    let mut taken = HashSet::new();
    let row = |(serial, entity, name): (u64, Entity, Option<String>)| {
        let kind = (world.get::<Volume>(entity).map(|_| "volume"))
            .or_else(|| world.get::<Star>(entity).map(|_| "star"))
            .or_else(|| world.get::<Points>(entity).map(|_| "stars"))
            .or_else(|| world.get::<Body>(entity).map(|_| "body"))
            .or_else(|| world.get::<Coat>(entity).map(|_| "strands"))
            .or_else(|| world.get::<Atmosphere>(entity).map(|_| "atmosphere"));
        let label = name.clone().unwrap_or_else(|| format!("{} {serial}", kind.unwrap_or("group")));
        let key = name.filter(|name| taken.insert(name.clone())).map_or(EntityKey::Serial(serial), EntityKey::Name);
        (entity, Row { key, label })
    };
    entities.into_iter().map(row).collect()
}
