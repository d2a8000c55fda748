//! `surface` and its handle.

use std::sync::Arc;

use glam::DVec3;
use mlua::{Lua, UserData, UserDataMethods, Value};

use super::context::{Context, function};
use super::fields::{Field, Fields, Opaque, Result};
use super::handle::{Handle, Reading, add_field_access};
use super::noises::LuaNoise;
use super::spectra::{self, LuaSpectrum};
use crate::formats::{alpha_warning, read_texture};
use crate::scene::{ColourKey, SurfaceId, Texture};

const MAX_KEYS: usize = 32;

#[derive(Clone, PartialEq)]
pub struct SurfaceHandle(pub SurfaceId);

impl Opaque for SurfaceHandle {
    const NOUN: &'static str = "a surface";
    const EXAMPLE: &'static str = "surface { color = { 0.5, 0.4, 0.3 } }";
}

pub fn install(lua: &Lua) -> mlua::Result<()> {
    let surface = |lua: &Lua, table: Value| {
        let handle = SurfaceHandle(SurfaceId::default());
        handle.configure(lua, &table).map(|()| handle)
    };
    lua.globals().set("surface", function(lua, surface)?)
}

/// A grey, or linear red, green and blue.
pub fn colour(field: &Field) -> Result<DVec3> {
    let share = |field: &Field| {
        field.within(0.0..=1.0).map_err(|fault| fault.help("a colour's parts are the shares of light that it reflects"))
    };
    if field.value.is_table() { field.vector_of(share) } else { share(field).map(DVec3::splat) }
}

impl Handle for SurfaceHandle {
    fn owner(&self) -> &'static str {
        "surface"
    }

    fn fields(&self) -> &'static [&'static str] {
        &[
            "color",
            "roughness",
            "specular",
            "regolith",
            "opacity",
            "ambient",
            "emission",
            "brightness",
            "limb_darkening",
            "image",
            "noise",
            "by_height",
            "by_noise",
            "by_slope",
        ]
    }

    fn get(&self, lua: &Lua, name: &str) -> Result<Reading> {
        let surface = self.0.read().clone();
        match name {
            "color" => Ok(Reading::Vector(surface.base_colour())),
            "roughness" => Reading::of(lua, surface.roughness),
            "specular" => Reading::of(lua, surface.reflectance()),
            "regolith" => Reading::of(lua, surface.regolith),
            "opacity" => Reading::of(lua, surface.opacity),
            "ambient" => Reading::of(lua, surface.ambient),
            "emission" => Reading::of(lua, surface.emission.map(LuaSpectrum)),
            "brightness" => Reading::of(lua, surface.brightness),
            "limb_darkening" => Reading::of(lua, surface.limb_darkening),
            "image" => Reading::of(lua, surface.image.map(|image| image.file)),
            "noise" => Reading::of(lua, surface.noise.map(LuaNoise)),
            "by_height" => ramp_to_lua(lua, &surface.by_height),
            "by_noise" => ramp_to_lua(lua, &surface.by_noise),
            _ => ramp_to_lua(lua, &surface.by_slope),
        }
    }

    fn set(&self, lua: &Lua, field: &Field) -> Result<()> {
        let (mut surface, share) = (self.0.write(), || field.within(0.0..=1.0));
        match field.name {
            "color" => surface.colour = field.optional(colour)?,
            "roughness" => surface.roughness = share()?,
            "specular" => surface.specular = field.optional(|_| share())?,
            "regolith" => surface.regolith = share()?,
            "opacity" => surface.opacity = share()?,
            "ambient" => surface.ambient = field.non_negative()?,
            "emission" => surface.emission = spectra::optional(field)?,
            "brightness" => surface.brightness = field.non_negative()?,
            "limb_darkening" => surface.limb_darkening = share()?,
            "image" => surface.image = field.optional(|field| texture(lua, field))?,
            "noise" => surface.noise = field.optional(Field::opaque::<LuaNoise>)?.map(|noise| noise.0),
            "by_height" => surface.by_height = ramp(field)?,
            "by_noise" => surface.by_noise = ramp(field)?,
            _ => surface.by_slope = ramp(field)?,
        }
        Ok(())
    }
}

impl UserData for SurfaceHandle {
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        add_field_access(methods);
    }
}

fn texture(lua: &Lua, field: &Field) -> Result<Texture> {
    let context = Context::of(lua);
    let path = context.data_file(field)?;
    let pixels = context.read_once(format!("image {path:?}"), || {
        let pixels = read_texture(&path)?;
        alpha_warning(&path, &pixels).iter().for_each(|warning| context.warn(lua, warning));
        Ok(Arc::new(pixels))
    })?;
    Ok(Texture { file: field.text()?, pixels })
}

fn ramp(field: &Field) -> Result<Vec<ColourKey>> {
    let owner = format!("a key of `{}`", field.name);
    let key = |entry: &Field| {
        let fields = Fields::new(&owner, &entry.value, &["at", "color"])?;
        Ok(ColourKey { at: fields.required("at")?.number()?, colour: fields.field("color").optional(colour)? })
    };
    let keys: Vec<_> =
        field.optional(|field| field.list(0..=MAX_KEYS))?.iter().flatten().map(key).collect::<Result<_>>()?;
    keys.is_sorted_by_key(|key| key.at)
        .then_some(keys)
        .ok_or_else(|| field.fault("must list its keys in rising order of `at`"))
}

fn ramp_to_lua(lua: &Lua, keys: &[ColourKey]) -> Result<Reading> {
    let list = lua.create_table()?;
    for key in keys {
        let table = lua.create_table_from([("at", key.at)])?;
        table.set("color", key.colour.map(|colour| colour.to_array()))?;
        list.push(table)?;
    }
    Reading::of(lua, list)
}
