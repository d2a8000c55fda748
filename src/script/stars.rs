//! `star`, `star_field` and `catalogue`.

use std::sync::Arc;

use clap::ValueEnum;
use mlua::{Lua, Value};

use super::context::{Context, function};
use super::entities::{EntityHandle, Kind, removed};
use super::fields::{Fault, Field, Fields, Result};
use super::handle::Reading;
use super::spectra::LuaSpectrum;
use crate::formats::{RaUnit, read_catalogue};
use crate::scene::{Entity, Point, Points, Star, StarField, World};

pub fn install(lua: &Lua) -> mlua::Result<()> {
    lua.globals().set(
        "star",
        function(lua, |lua, table: Value| EntityHandle::spawn(lua, Kind::Star, Star::default(), &table))?,
    )?;
    lua.globals().set("star_field", function(lua, star_field)?)?;
    lua.globals().set("catalogue", function(lua, catalogue)?)
}

pub fn get(lua: &Lua, world: &World, entity: Entity, name: &str) -> Result<Reading> {
    let Some(star) = world.get::<Star>(entity) else {
        return Reading::of(lua, world.get::<Points>(entity).ok_or_else(removed)?.intensity);
    };
    match name {
        "spectrum" => Reading::of(lua, LuaSpectrum(star.spectrum.clone())),
        "intensity" => Reading::of(lua, star.intensity),
        "point" => Reading::of(lua, star.is_drawn),
        _ => Reading::of(lua, star.lights_gas),
    }
}

pub fn set(world: &mut World, entity: Entity, field: &Field) -> Result<()> {
    // An intensity is a light times a distance squared.
    let intensity = || field.any_size().and_then(|it| if it >= 0.0 { Ok(it) } else { field.non_negative() });
    if let Some(mut points) = world.edit::<Points>(entity) {
        points.intensity = intensity()?;
        return Ok(());
    }
    let mut star = world.edit::<Star>(entity).ok_or_else(removed)?;
    match field.name {
        "spectrum" => star.spectrum = field.opaque::<LuaSpectrum>()?.0,
        "intensity" => star.intensity = intensity()?,
        "point" => star.is_drawn = field.boolean()?,
        _ => star.lights_gas = field.boolean()?,
    }
    Ok(())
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
    let (points, mut total) = (make(&fields)?, 0);
    Context::of(lua).world.borrow().each::<Points>(|_, other, _| total += other.points.len());
    if total + points.len() > Points::MOST {
        return Err(Fault::new(format!("the scene has more than the limit of {} points", Points::MOST)));
    }
    let shared = lua.create_table_from(Kind::Points.fields().iter().map(|name| (*name, fields.field(name).value)))?;
    EntityHandle::spawn(lua, Kind::Points, Points { points, intensity: 1.0 }, &Value::Table(shared))
}

fn star_field(lua: &Lua, table: Value) -> Result<EntityHandle> {
    spawn_points(lua, "star_field", &table, &["count", "radius", "inner_radius", "temperature", "seed"], |fields| {
        let radius = fields.required("radius")?.positive()?;
        let range = |field: &Field| {
            let ends = field.list(2..=2)?;
            Ok([ends[0].within(Point::KELVIN)?, ends[1].within(Point::KELVIN)?])
        };
        let field = StarField {
            count: fields.required("count")?.whole(0..=Points::MOST as u32)?,
            radius,
            inner_radius: fields.or("inner_radius", 0.0, |field| field.within(0.0..=radius))?,
            kelvin: fields.or("temperature", [3500.0, 15_000.0], range)?,
            seed: fields.or("seed", 0, |field| field.whole(0..=u32::MAX))?,
        };
        Ok(field.points())
    })
}

fn catalogue(lua: &Lua, table: Value) -> Result<EntityHandle> {
    spawn_points(lua, "catalogue", &table, &["file", "ra_unit"], |fields| {
        let ra_unit = |field: &Field| {
            RaUnit::from_str(&field.text()?, true).map_err(|_| field.expected(r#""hours" or "degrees""#))
        };
        let context = Context::of(lua);
        let path = context.data_file(&fields.required("file")?)?;
        let started = std::time::Instant::now();
        let catalogue = read_catalogue(&path, fields.field("ra_unit").optional(ra_unit)?)?;
        // A large file is no endless loop.
        context.deadline.set(context.deadline.get() + started.elapsed().mul_f64(0.9));
        catalogue.warnings.iter().for_each(|warning| context.warn(lua, warning));
        Ok(catalogue.points.into())
    })
}
