//! The `spectrum` constructors.

use glam::DVec3;
use mlua::{Lua, Value};

use super::context::{function, namespace};
use super::fields::{Field, Result};
use super::handle::opaque;
use crate::spectrum::Spectrum;

opaque!(LuaSpectrum(Spectrum), "a spectrum", "spectrum.rgb(1, 0.3, 0.2)");

pub fn install(lua: &Lua) -> mlua::Result<()> {
    let spectra = namespace(lua, "spectrum")?;
    spectra.raw_set("flat", function(lua, |_, ()| Ok(LuaSpectrum(Spectrum::Flat)))?)?;
    spectra.raw_set("rgb", function(lua, rgb)?)
}

pub fn optional(field: &Field) -> Result<Option<Spectrum>> {
    Ok(field.optional(Field::opaque::<LuaSpectrum>)?.map(|spectrum| spectrum.0))
}

fn rgb(_: &Lua, (r, g, b): (Value, Value, Value)) -> Result<LuaSpectrum> {
    let channel = |name, value| Field { owner: "spectrum.rgb", name, value }.non_negative();
    Ok(LuaSpectrum(Spectrum::Rgb(DVec3::new(channel("r", r)?, channel("g", g)?, channel("b", b)?))))
}
