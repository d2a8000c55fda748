//! `strands`, and the placing of their roots.

use glam::DVec3;
use mlua::{Function, Lua, Table, Value};

use super::budget::{charge, cost, metered};
use super::context::{Context, function};
use super::entities::{EntityHandle, Kind, removed};
use super::fields::{Fault, Field, Fields, Result};
use super::handle::{Reading, vector};
use super::shapes::{LuaShape, solid};
use super::spectra::{self, LuaSpectrum};
use super::surfaces::colour;
use crate::scene::{Coat, Entity, Root, World};
use crate::shape::{Scatter, Spot};

/// The registry's name for each coat's table of the fields that are functions of the place.
const VARIATIONS: &str = "variations of coats";
const THROWS_PER_ROUND: u64 = 1 << 15;
/// Past this many for each strand that is wanted, the density is taken to be zero everywhere.
const MAX_THROWS_PER_STRAND: u64 = 1000;

pub fn install(lua: &Lua) -> mlua::Result<()> {
    let strands = |lua: &Lua, table: Value| {
        let shape = Fields::new("strands", &table, Kind::Strands.fields())?.required("on")?.opaque::<LuaShape>()?;
        let handle = EntityHandle::spawn(lua, Kind::Strands, Coat::new(shape.0), &table)?;
        place_roots(lua, handle.entity).inspect_err(|_| Context::of(lua).world.borrow_mut().remove(handle.entity))?;
        Ok(handle)
    };
    lua.set_named_registry_value(VARIATIONS, lua.create_table()?)?;
    lua.globals().set("strands", function(lua, strands)?)
}

fn variations(lua: &Lua, entity: Entity) -> mlua::Result<Table> {
    let (all, key) = (lua.named_registry_value::<Table>(VARIATIONS)?, entity.to_bits().get() as i64);
    if !all.contains_key(key)? {
        all.raw_set(key, lua.create_table()?)?;
    }
    all.raw_get(key)
}

pub fn get(lua: &Lua, world: &World, entity: Entity, name: &str) -> Result<Reading> {
    let (coat, function) =
        (world.get::<Coat>(entity).ok_or_else(removed)?, variations(lua, entity)?.raw_get::<Value>(name)?);
    let number = |number: f64| Reading::of(lua, number);
    match name {
        _ if !function.is_nil() || name == "density" => Ok(Reading::Plain(function)),
        "on" => Reading::of(lua, LuaShape(coat.shape.clone())),
        "count" => Reading::of(lua, coat.count),
        "seed" => Reading::of(lua, coat.seed),
        "segments" => Reading::of(lua, coat.segments),
        "color" => Ok(Reading::Vector(coat.colour)),
        "tip_color" => Ok(Reading::Vector(coat.tip_colour.unwrap_or(coat.colour))),
        "comb" => Ok(Reading::Vector(coat.comb)),
        "gravity" => Ok(Reading::Vector(coat.gravity)),
        "wind" => Ok(Reading::Vector(coat.wind)),
        "emission" => Reading::of(lua, coat.emission.clone().map(LuaSpectrum)),
        "tip_emission" => Reading::of(lua, coat.tip_emission.clone().map(LuaSpectrum)),
        "length" => number(coat.length),
        "width" => number(coat.width),
        "taper" => number(coat.taper),
        "opacity" => number(coat.opacity),
        "root_darkness" => number(coat.root_darkness),
        "ambient" => number(coat.ambient),
        "brightness" => number(coat.brightness),
        "scatter" => number(coat.scatter),
        "curl" => number(coat.curl),
        "gust_length" => number(coat.gust_length()),
        _ => number(coat.gusts_per_second),
    }
}

pub fn set(lua: &Lua, entity: Entity, field: &Field) -> Result<()> {
    let (context, variations) = (Context::of(lua), variations(lua, entity)?);
    let varies = field.value.is_function() && matches!(field.name, "density" | "length" | "color");
    let moves_roots = varies || matches!(field.name, "on" | "count" | "seed") || variations.contains_key(field.name)?;
    let is_placed = {
        let (mut world, share) = (context.world.borrow_mut(), || field.within(0.0..=1.0));
        let mut coat = world.edit::<Coat>(entity).ok_or_else(removed)?;
        match field.name {
            "density" if varies || field.value.is_nil() => {}
            "density" => {
                return Err(field
                    .expected("a function of the position and the normal")
                    .help("`count` says how many there are"));
            }
            "on" => coat.shape = solid(field)?,
            "count" => coat.count = field.whole(0..=Coat::MAX_STRANDS)?,
            "seed" => coat.seed = field.whole(0..=u32::MAX)?,
            "length" => coat.length = if varies { 1.0 } else { field.positive()? },
            "color" => coat.colour = if varies { DVec3::ONE } else { colour(field)? },
            "tip_color" => coat.tip_colour = field.optional(colour)?,
            "width" => coat.width = field.positive()?,
            "taper" => coat.taper = share()?,
            "opacity" => coat.opacity = share()?,
            "segments" => coat.segments = field.whole(1..=Coat::MAX_SEGMENTS)?,
            "root_darkness" => coat.root_darkness = share()?,
            "ambient" => coat.ambient = field.non_negative()?,
            "emission" => coat.emission = spectra::optional(field)?,
            "tip_emission" => coat.tip_emission = spectra::optional(field)?,
            "brightness" => coat.brightness = field.non_negative()?,
            "scatter" => coat.scatter = field.within(0.0..=10.0)?,
            "comb" => coat.comb = field.vector()?,
            "gravity" => coat.gravity = field.vector()?,
            "curl" => coat.curl = field.non_negative()?,
            "wind" => coat.wind = field.vector()?,
            "gust_length" => coat.gust_length = field.optional(Field::positive)?,
            _ => coat.gusts_per_second = field.number()?,
        }
        coat.roots.is_some()
    };
    variations.raw_set(field.name, if varies { field.value.clone() } else { Value::Nil })?;
    if moves_roots && is_placed { place_roots(lua, entity) } else { Ok(()) }
}

/// The world is not borrowed meanwhile, since the script's own functions run.
fn place_roots(lua: &Lua, entity: Entity) -> Result<()> {
    let (context, variations) = (Context::of(lua), variations(lua, entity)?);
    let Coat { shape, count, seed, .. } = (*context.world.borrow().get::<Coat>(entity).ok_or_else(removed)?).clone();
    let mut total = 0;
    context.world.borrow().each::<Coat>(|_, coat, _| total += u64::from(coat.count));
    if total > Coat::MAX_STRANDS.into() {
        return Err(Fault::new(format!("the scene has more than the limit of {} strands", Coat::MAX_STRANDS)));
    }
    let [density, length, tint] =
        ["density", "length", "color"].map(|name| Some((name, variations.raw_get::<Function>(name).ok()?)));
    let ask = |variation: &Option<(&'static str, Function)>, spot: &Spot| -> Result<Option<Field>> {
        let Some((name, function)) = variation else { return Ok(None) };
        let frame = shape.object_from_form();
        let [position, normal] = [frame.transform_point3(spot.position), frame.transform_vector3(spot.normal)]
            .map(|it| vector(lua, it, Value::Nil, ""));
        let value = function.call((position?, normal?)).map_err(|error| super::errors::diagnose(&context, &error))?;
        Ok(Some(Field { owner: "strands, as its function gives it,", name, value }))
    };

    let (scatter, centre) = (metered(|meter| Scatter::new(&shape, seed, meter))?, shape.outline().bounds.centre());
    let (mut roots, mut thrown) = (Vec::new(), 0);
    while roots.len() < count as usize {
        if thrown > MAX_THROWS_PER_STRAND * (roots.len() as u64 + 1000) {
            return Err(Fault::new("there is almost no surface for the strands to grow on")
                .help("check the shape, and that `density` is not zero all over it"));
        }
        charge(cost::POINT.max(shape.effort()).saturating_mul(THROWS_PER_ROUND))?;
        for spot in scatter.throw(thrown..thrown + THROWS_PER_ROUND) {
            if roots.len() < count as usize && spot.rank < ask(&density, &spot)?.map_or(Ok(1.0), |it| it.number())? {
                let tint = ask(&tint, &spot)?.map_or(Ok(DVec3::ONE), |it| colour(&it))?;
                roots.push(Root {
                    position: (spot.position - centre).as_vec3(),
                    length: ask(&length, &spot)?.map_or(Ok(1.0), |it| it.non_negative())? as f32,
                    normal: spot.normal.as_vec3(),
                    colour: (tint.map(f64::sqrt) * 255.0).round().extend(0.0).as_u8vec4().to_array(),
                });
            }
        }
        thrown += THROWS_PER_ROUND;
    }
    let mut world = context.world.borrow_mut();
    let mut coat = world.edit::<Coat>(entity).ok_or_else(removed)?;
    coat.longest = roots.iter().map(|root| f64::from(root.length)).fold(1e-12, f64::max);
    coat.roots = Some(roots.into());
    Ok(())
}
