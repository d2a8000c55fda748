//! `atmosphere`.

use mlua::{Lua, Value};

use super::context::{Context, function};
use super::entities::{EntityHandle, Kind, removed};
use super::fields::{Fault, Field, Fields, Result};
use super::handle::Reading;
use crate::scene::{Atmosphere, Entity, FogLayer, World};

pub fn install(lua: &Lua) -> mlua::Result<()> {
    let atmosphere = |lua: &Lua, table: Value| {
        Fields::new("atmosphere", &table, Kind::Atmosphere.fields())?.required("height")?;
        let mut count = 0;
        Context::of(lua).world.borrow().each::<Atmosphere>(|_, _, _| count += 1);
        if count >= Atmosphere::MAX_COUNT {
            return Err(Fault::new(format!("the scene has reached the limit of {count} atmospheres")));
        }
        EntityHandle::spawn(lua, Kind::Atmosphere, Atmosphere::default(), &table)
    };
    lua.globals().set("atmosphere", function(lua, atmosphere)?)
}

pub fn get(lua: &Lua, world: &World, entity: Entity, name: &str) -> Result<Reading> {
    let air = world.get::<Atmosphere>(entity).ok_or_else(removed)?;
    let layer = |it: &FogLayer| lua.create_table_from([("from", it.from), ("to", it.to), ("density", it.density)]);
    match name {
        "radius" => Reading::of(lua, air.radius),
        "height" => Reading::of(lua, air.height),
        "air" => Reading::of(lua, air.air),
        "haze" => Reading::of(lua, air.haze),
        "haze_height" => Reading::of(lua, air.haze_height()),
        "anisotropy" => Reading::of(lua, air.anisotropy),
        _ => Reading::of(lua, air.fog.iter().map(layer).collect::<mlua::Result<Vec<_>>>()?),
    }
}

pub fn set(world: &mut World, entity: Entity, field: &Field) -> Result<()> {
    let mut air = world.edit::<Atmosphere>(entity).ok_or_else(removed)?;
    match field.name {
        "radius" => air.radius = field.optional(Field::positive)?,
        "height" => air.height = field.positive()?,
        "air" => air.air = field.within(0.0..=100.0)?,
        "haze" => air.haze = field.within(0.0..=100.0)?,
        "haze_height" => air.haze_height = field.optional(Field::positive)?,
        "anisotropy" => air.anisotropy = field.within(-0.99..=0.99)?,
        _ => {
            let layers = field.optional(|field| field.list(0..=Atmosphere::MAX_FOG_LAYERS))?;
            air.fog = layers.iter().flatten().map(fog_layer).collect::<Result<_>>()?;
        }
    }
    Ok(())
}

fn fog_layer(entry: &Field) -> Result<FogLayer> {
    let fields = Fields::new("a layer of `fog`", &entry.value, &["from", "to", "density"])?;
    let (from, to) = (fields.or("from", 0.0, Field::number)?, fields.required("to")?.number()?);
    if to <= from {
        return Err(fields.field("to").expected("greater than `from`"));
    }
    Ok(FogLayer { from, to, density: fields.required("density")?.non_negative()? })
}
