//! `shape.data`, and `shape.measure`, with which a script can frame what it has read.

mod first_look;
mod histogram;
mod recipe;
mod series;

use mlua::{Lua, Value};

pub use first_look::first_look;
pub use histogram::Histogram;
pub use series::Player;

use super::budget::charge;
use super::context::Context;
use super::fields::{Field, Fields, Result};
use super::handle::vector;
use super::shapes::LuaShape;
use crate::shape::Shape;
use recipe::Recipe;

/// In instructions: three sums over a level of at most 64 cells a side.
const MEASURING_COST: u64 = 2_000_000;

pub const FIELDS: [&str; 16] = [
    "file",
    "field",
    "component",
    "size",
    "layout",
    "voxels",
    "region",
    "range",
    "stretch",
    "floor",
    "floor_sigmas",
    "smooth",
    "color",
    "color_range",
    "color_stretch",
    "rate",
];

pub fn data(lua: &Lua, fields: &Fields) -> Result<Shape> {
    let (context, file, recipe) = (Context::of(lua), fields.required("file")?, Recipe::read(fields)?);
    if let Some(rate) = fields.field("rate").optional(Field::positive)? {
        return context.series.borrow_mut().open(&context, &file, recipe, rate);
    }
    let path = context.data_file(&file)?;
    context.read_once(format!("data {path:?} {recipe:?}"), || recipe.shape_from(&context, &path))
}

pub fn measure(lua: &Lua, shape: Value) -> Result<mlua::Table> {
    let shape = Field { owner: "shape.measure", name: "shape", value: shape }.opaque::<LuaShape>()?.0;
    charge(shape.data().map_or(0, |_| MEASURING_COST))?;
    let bounds = shape.outline().bounds.transformed(shape.object_from_form());
    let table = lua.create_table()?;
    table.set("center", vector(lua, bounds.centre(), Value::Nil, "")?)?;
    table.set("size", vector(lua, bounds.size(), Value::Nil, "")?)?;
    table.set("column", shape.typical_column())?;
    Ok(table)
}
