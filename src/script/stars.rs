//! `star`, `star_field`, `catalogue` and `light_points`.

use std::sync::Arc;

use mlua::{Lua, Value};

use super::budget::cost;
use super::catalogues;
use super::context::{Context, function, spend};
use super::entities::{EntityHandle, Kind, removed};
use super::fields::{Fault, Field, Fields, Result};
use super::handle::{Reading, vector};
use super::spectra::LuaSpectrum;
use crate::formats::read_catalogue;
use crate::scene::{Entity, Point, Points, Star, StarField, World};

/// Of a light point with no spectrum.
const DAYLIGHT_KELVIN: f64 = 5500.0;

pub fn install(lua: &Lua) -> mlua::Result<()> {
    lua.globals().set(
        "star",
        function(lua, |lua, table: Value| EntityHandle::spawn(lua, Kind::Star, Star::default(), &table))?,
    )?;
    lua.globals().set("light_points", function(lua, light_points)?)?;
    lua.globals().set("star_field", function(lua, star_field)?)?;
    lua.globals().set("catalogue", function(lua, catalogue)?)
}

pub fn get(lua: &Lua, world: &World, entity: Entity, name: &str) -> Result<Reading> {
    let Some(star) = world.get::<Star>(entity) else {
        let crowd = world.get::<Points>(entity).ok_or_else(removed)?;
        let place = |point: &Point| vector(lua, point.position, Value::Nil, "");
        return match name {
            "spectrum" => Reading::of(lua, crowd.spectrum.clone().map(LuaSpectrum)),
            "points" => Reading::of(lua, crowd.points.iter().map(place).collect::<mlua::Result<Vec<_>>>()?),
            _ => Reading::of(lua, crowd.intensity),
        };
    };
    match name {
        "spectrum" => Reading::of(lua, LuaSpectrum(star.spectrum.clone())),
        "intensity" => Reading::of(lua, star.intensity),
        "ionising" => Reading::of(lua, star.ionising),
        "point" => Reading::of(lua, star.is_drawn),
        "radius" => Reading::of(lua, star.radius),
        "spot" => Reading::of(lua, star.spot_degrees),
        "spot_softness" => Reading::of(lua, star.spot_softness),
        "direction" => Ok(Reading::Vector(star.direction)),
        _ => Reading::of(lua, star.lights_gas),
    }
}

pub fn set(world: &mut World, entity: Entity, field: &Field) -> Result<()> {
    // An intensity is a light times a distance squared.
    let intensity = || field.any_size().and_then(|it| if it >= 0.0 { Ok(it) } else { field.non_negative() });
    if field.name == "points" {
        let point = |entry: &Field| Ok(Point::new(entry.vector()?, 1.0, DAYLIGHT_KELVIN));
        let points: Arc<[_]> = field.list(0..=Points::MAX_COUNT)?.iter().map(point).collect::<Result<_>>()?;
        check_room(world, points.len(), Some(entity))?;
        world.edit::<Points>(entity).ok_or_else(removed)?.points = points;
        return Ok(());
    } else if let Some(mut crowd) = world.edit::<Points>(entity) {
        match field.name {
            "spectrum" => crowd.spectrum = super::spectra::optional(field)?,
            _ => crowd.intensity = intensity()?,
        }
        return Ok(());
    }
    let mut star = world.edit::<Star>(entity).ok_or_else(removed)?;
    match field.name {
        "spectrum" => star.spectrum = field.opaque::<LuaSpectrum>()?.0,
        "intensity" => star.intensity = intensity()?,
        "ionising" => star.ionising = field.non_negative_unlimited()?,
        "point" => star.is_drawn = field.boolean()?,
        "radius" => star.radius = field.non_negative()?,
        "spot" => star.spot_degrees = field.optional(|field| field.within(0.1..=360.0))?,
        "spot_softness" => star.spot_softness = field.within(0.0..=1.0)?,
        "direction" => star.direction = super::camera::up(field)?,
        _ => star.lights_gas = field.boolean()?,
    }
    Ok(())
}

/// For this many more, in place of one entity's.
fn check_room(world: &World, mut count: usize, replaced: Option<Entity>) -> Result<()> {
    world.each::<Points>(|entity, crowd, _| count += if Some(entity) == replaced { 0 } else { crowd.points.len() });
    let fault = || Fault::new(format!("the scene has more than the limit of {} points", Points::MAX_COUNT));
    (count <= Points::MAX_COUNT).then_some(()).ok_or_else(fault)
}

fn light_points(lua: &Lua, table: Value) -> Result<EntityHandle> {
    spawn_points(lua, "light_points", &table, &[], |_| Ok(Arc::default()))
}

/// Makes an entity of points. `own` names the fields that only its constructor takes.
fn spawn_points(
    lua: &Lua,
    owner: &str,
    table: &Value,
    own: &[&str],
    make: impl FnOnce(&Fields) -> Result<Arc<[Point]>>,
) -> Result<EntityHandle> {
    let fields = Fields::new(owner, table, &[own, Kind::Points.fields()].concat())?;
    let points = make(&fields)?;
    spend(lua, cost::POINT * points.len() as u64)?;
    check_room(&Context::of(lua).world.borrow(), points.len(), None)?;
    let shared = lua.create_table_from(Kind::Points.fields().iter().map(|name| (*name, fields.field(name).value)))?;
    EntityHandle::spawn(lua, Kind::Points, Points { points, intensity: 1.0, spectrum: None }, &Value::Table(shared))
}

fn star_field(lua: &Lua, table: Value) -> Result<EntityHandle> {
    spawn_points(lua, "star_field", &table, &["count", "radius", "inner_radius", "temperature", "seed"], |fields| {
        let radius = fields.required("radius")?.positive()?;
        let range = |field: &Field| {
            let ends = field.list(2..=2)?;
            Ok([ends[0].within(Point::KELVIN)?, ends[1].within(Point::KELVIN)?])
        };
        let field = StarField {
            count: fields.required("count")?.whole(0..=Points::MAX_COUNT as u32)?,
            radius,
            inner_radius: fields.or("inner_radius", 0.0, |field| field.within(0.0..=radius))?,
            kelvin: fields.or("temperature", [3500.0, 15_000.0], range)?,
            seed: fields.or("seed", 0, |field| field.whole(0..=u32::MAX))?,
        };
        Ok(field.points())
    })
}

fn catalogue(lua: &Lua, table: Value) -> Result<EntityHandle> {
    spawn_points(lua, "catalogue", &table, &catalogues::FIELDS, |fields| {
        let (context, options) = (Context::of(lua), catalogues::options(fields)?);
        let path = context.data_file(&fields.required("file")?)?;
        let catalogue = context.read_again(&path, || read_catalogue(&path, &options))??;
        catalogue.warnings.iter().for_each(|warning| context.warn(lua, warning));
        Ok(catalogue.points.into())
    })
}
