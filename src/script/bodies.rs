//! `body`, and the questions that a script can ask of bodies.

use glam::{DAffine3, DVec3};
use mlua::{IntoLua, Lua, Value};

use super::budget::{charge, metered};
use super::context::{Context, function};
use super::entities::{EntityHandle, Kind, removed};
use super::fields::{Fault, Field, Fields, Result};
use super::handle::{Reading, vector};
use super::shapes::{LuaShape, solid};
use super::surfaces::SurfaceHandle;
use crate::scene::{Body, Entity, Placement, Volume, World};
use crate::shape::{Impact, Placed, Shape, Terrain};

pub fn install(lua: &Lua) -> mlua::Result<()> {
    let body = |lua: &Lua, table: Value| {
        let shape = Fields::new("body", &table, Kind::Body.fields())?.required("shape")?.opaque::<LuaShape>()?;
        EntityHandle::spawn(lua, Kind::Body, Body::new(shape.0), &table)
    };
    lua.globals().set("body", function(lua, body)?)?;
    lua.globals().set("raycast", function(lua, raycast)?)?;
    lua.globals().set("collide", function(lua, collide)?)
}

pub fn get(lua: &Lua, world: &World, entity: Entity, name: &str) -> Result<Reading> {
    let body = world.get::<Body>(entity).ok_or_else(removed)?;
    match name {
        "shape" => Reading::of(lua, LuaShape(body.shape.clone())),
        "surface" => Reading::of(lua, SurfaceHandle(body.surface.clone())),
        "prefilter" => Reading::of(lua, body.is_prefiltered()),
        _ => Reading::of(lua, body.voxels),
    }
}

pub fn set(world: &mut World, entity: Entity, field: &Field) -> Result<()> {
    let mut body = world.edit::<Body>(entity).ok_or_else(removed)?;
    match field.name {
        "shape" => body.shape = solid(field)?,
        "surface" => body.surface = field.opaque::<SurfaceHandle>()?.0,
        "prefilter" => body.prefilter = field.boolean()?,
        _ => body.voxels = field.whole(32..=1024)?,
    }
    Ok(())
}

/// A body's or a volume's shape, and where the script has put it by now.
fn shape_of(lua: &Lua, entity: Entity) -> Result<(Shape, DAffine3)> {
    let context = Context::of(lua);
    let mut world = context.world.borrow_mut();
    world.place_changed();
    let placement = *world.get::<Placement>(entity).ok_or_else(removed)?;
    let shape = world
        .get::<Body>(entity)
        .map(|it| it.shape.clone())
        .or_else(|| Some(world.get::<Volume>(entity)?.shape.clone()));
    Ok((shape.ok_or_else(|| Fault::new("this entity is neither a body nor a volume"))?, placement.world_from_object))
}

fn place(shape: &Shape, world_from_object: DAffine3) -> Result<Placed<'_>> {
    Placed::new(shape, world_from_object)
        .ok_or_else(|| Fault::new("this entity is scaled to nothing, so it has no surface"))
}

fn free_vector(lua: &Lua, components: DVec3) -> mlua::Result<Value> {
    vector(lua, components, Value::Nil, "")
}

/// The point of the surface beneath a position, and the position's altitude above that.
fn ground_under(lua: &Lua, entity: Entity, position: Value) -> Result<(DVec3, f64)> {
    let (position, (shape, placement)) = (
        Field { owner: "a question of the ground", name: "position", value: position }.vector()?,
        shape_of(lua, entity)?,
    );
    charge(shape.effort().saturating_mul(Placed::DISTANCES_PER_GROUND))?;
    let (ground, up) = place(&shape, placement)?.ground_under(position, 0.0);
    Ok((ground, (position - ground).dot(up)))
}

pub fn ground(lua: &Lua, entity: Entity, position: Value) -> Result<Value> {
    Ok(free_vector(lua, ground_under(lua, entity, position)?.0)?)
}

pub fn altitude(lua: &Lua, entity: Entity, position: Value) -> Result<Value> {
    Ok(Value::Number(ground_under(lua, entity, position)?.1))
}

pub fn deform(lua: &Lua, entity: Entity, table: Value) -> Result<()> {
    let (fields, (shape, placement)) =
        (Fields::new("deform", &table, &["position", "radius", "depth", "rim"])?, shape_of(lua, entity)?);
    let terrain = shape.downcast::<Terrain>().filter(|terrain| terrain.height_scale != 0.0);
    let terrain =
        terrain.ok_or_else(|| Fault::new("only terrain can be deformed, and its `height_scale` must not be zero"))?;
    let (radius, scale) = (fields.required("radius")?.positive()?, placement.matrix3.determinant().cbrt());
    let depth = fields.or("depth", 0.3 * radius, Field::number)?;
    let impact = Impact {
        position: place(&shape, placement)?.in_form(fields.required("position")?.vector()?),
        radius: radius / scale,
        depth: depth / scale,
        rim: fields.or("rim", depth.max(0.0) / 4.0, Field::number)? / scale,
    };
    let (struck, context) = (metered(|meter| terrain.struck(&impact, meter))?, Context::of(lua));
    if impact.radius < 1.5 * struck.base.extent().y / struck.cells_from_place()[0].y {
        context.warn(lua, "the crater is too small for the height map's samples; widen it, or use a finer map");
    }
    let mut world = context.world.borrow_mut();
    let mut body = world.edit::<Body>(entity).ok_or_else(|| Fault::new("only a body can be deformed"))?;
    body.shape = Shape::new(struck).moved(shape.object_from_form());
    Ok(())
}

/// Nil, or the `body`, the `distance`, the `position` and the `normal` of the first visible surface on the way.
fn raycast(lua: &Lua, (origin, direction, limit): (Value, Value, Value)) -> Result<Value> {
    let argument = |name, value| Field { owner: "raycast", name, value };
    let (origin, direction) = (argument("origin", origin).vector()?, argument("direction", direction));
    let ray = direction.vector()?.try_normalize().ok_or_else(|| direction.fault("cannot be zero"))?;
    let limit = argument("limit", limit).optional(Field::non_negative)?.unwrap_or(f64::MAX);
    let context = Context::of(lua);
    context.world.borrow_mut().place_changed();
    let hit = metered(|meter| context.world.borrow().first_body_hit(origin, ray, limit, meter))?;
    let Some(hit) = hit else { return Ok(Value::Nil) };
    let fields = [
        ("body", EntityHandle { entity: hit.entity, kind: Kind::Body }.into_lua(lua)?),
        ("distance", Value::Number(hit.distance)),
        ("position", free_vector(lua, origin + ray * hit.distance)?),
        ("normal", free_vector(lua, hit.normal)?),
    ];
    Ok(Value::Table(lua.create_table_from(fields)?))
}

fn collide(lua: &Lua, (first, second): (Value, Value)) -> Result<bool> {
    let shape = |value| shape_of(lua, Field { owner: "collide", name: "body", value }.opaque::<EntityHandle>()?.entity);
    let (first, second) = (shape(first)?, shape(second)?);
    let placed = Placed::new(&first.0, first.1).zip(Placed::new(&second.0, second.1));
    metered(|meter| placed.is_some_and(|(a, b)| a.collides_with(&b, meter)))
}
