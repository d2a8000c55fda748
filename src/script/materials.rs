//! `material` and its handle.

use mlua::{Lua, UserData, UserDataMethods, Value};

use super::context::{Context, function};
use super::errors::{caller, place_of_field};
use super::fields::{Fault, Field, Fields, Opaque, Result};
use super::handle::{Handle, Reading, add_field_access};
use super::noises::LuaNoise;
use super::spectra::{self, LuaSpectrum};
use crate::diagnostic::Place;
use crate::scene::{Expression, Material, MaterialId, Noise, RampKey};

const LONGEST_EXPRESSION: usize = 4000;

#[derive(Clone, PartialEq)]
pub struct MaterialHandle(pub MaterialId);

impl Opaque for MaterialHandle {
    const NOUN: &'static str = "a material";
    const EXAMPLE: &'static str = "material { emission = spectrum.flat() }";
}

pub fn install(lua: &Lua) -> mlua::Result<()> {
    let material = |lua: &Lua, table: Value| {
        let context = Context::of(lua);
        context.check_room()?;
        let has = |name| table.as_table().is_some_and(|table| table.contains_key(name).unwrap_or(false));
        if has("by_depth") && has("by_value") {
            return Err(Fault::new("a material takes `by_depth` or `by_value`, and not both"));
        }
        let handle = MaterialHandle(context.world.borrow_mut().add_material(Material::default()));
        handle.configure(lua, &table)?;
        let material = (*context.world.borrow().material(&handle.0)).clone();
        if material.lacks_eroding_noise() {
            let field = Field { owner: "material", name: "erosion", value: Value::Nil };
            return Err(field.fault("has no noise to erode with").help("add `noise` or `erosion_noise`"));
        }
        // It is no error, since `update` may yet assign one.
        if !material.by_ionisation.is_empty() && !material.recombines() {
            context.warn(lua, "`by_ionisation` does nothing while the material has no `recombination`");
        }
        Ok(handle)
    };
    lua.globals().set("material", function(lua, material)?)
}

impl Handle for MaterialHandle {
    fn owner(&self) -> &'static str {
        "material"
    }

    fn fields(&self) -> &'static [&'static str] {
        &[
            "emission",
            "brightness",
            "density",
            "grey",
            "dust",
            "albedo",
            "anisotropy",
            "fluorescence",
            "recombination",
            "softness",
            "noise",
            "erosion",
            "erosion_noise",
            "by_depth",
            "by_value",
            "along",
            "by_ionisation",
        ]
    }

    fn get(&self, lua: &Lua, name: &str) -> Result<Reading> {
        let material = (*Context::of(lua).world.borrow().material(&self.0)).clone();
        match name {
            "emission" => Reading::of(lua, material.emission.map(LuaSpectrum)),
            "brightness" => Reading::of(lua, material.brightness),
            "density" => match material.expression {
                Some(expression) => Reading::of(lua, &*expression.glsl),
                None => Reading::of(lua, material.density),
            },
            "grey" => Reading::of(lua, material.grey),
            "dust" => Reading::of(lua, material.dust),
            "albedo" => Reading::of(lua, material.albedo),
            "anisotropy" => Reading::of(lua, material.anisotropy),
            "fluorescence" => Reading::of(lua, material.fluorescence),
            "recombination" => Reading::of(lua, material.recombination),
            "softness" => Reading::of(lua, material.softness),
            "noise" => Reading::of(lua, material.noise.map(LuaNoise)),
            "erosion" => Reading::of(lua, material.erosion),
            "erosion_noise" => Reading::of(lua, material.erosion_noise.map(LuaNoise)),
            "by_depth" | "by_value" => ramp_to_lua(lua, material.by_depth),
            "by_ionisation" => ramp_to_lua(lua, material.by_ionisation),
            _ => ramp_to_lua(lua, material.along),
        }
    }

    fn set(&self, lua: &Lua, field: &Field) -> Result<()> {
        let context = Context::of(lua);
        let mut world = context.world.borrow_mut();
        let mut material = world.material_mut(&self.0);
        match field.name {
            "emission" => material.emission = spectra::optional(field)?,
            "brightness" => material.brightness = field.non_negative()?,
            "density" if field.value.is_string() => {
                (material.density, material.expression) = (1.0, Some(expression(lua, field)?))
            }
            "density" => (material.density, material.expression) = (field.non_negative()?, None),
            "grey" => material.grey = field.non_negative()?,
            "dust" => material.dust = field.non_negative()?,
            "albedo" => material.albedo = field.within(0.0..=1.0)?,
            "anisotropy" => material.anisotropy = field.within(-0.99..=0.99)?,
            "fluorescence" => material.fluorescence = field.non_negative()?,
            "recombination" => material.recombination = field.non_negative_unlimited()?,
            "softness" => material.softness = field.non_negative()?,
            "noise" => material.noise = noise(field)?,
            "erosion" => material.erosion = field.non_negative()?,
            "erosion_noise" => material.erosion_noise = noise(field)?,
            // In data, the value takes the place of depth.
            "by_depth" | "by_value" => material.by_depth = ramp(field, &material, |at| at.non_negative())?,
            "by_ionisation" => material.by_ionisation = ramp(field, &material, share_of_photons)?,
            _ => material.along = ramp(field, &material, |at| at.non_negative())?,
        }
        Ok(())
    }
}

impl UserData for MaterialHandle {
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        add_field_access(methods);
    }
}

fn noise(field: &Field) -> Result<Option<Noise>> {
    Ok(field.optional(Field::opaque::<LuaNoise>)?.map(|noise| noise.0))
}

fn expression(lua: &Lua, field: &Field) -> Result<Expression> {
    let glsl = field.text()?;
    if glsl.len() > LONGEST_EXPRESSION {
        return Err(field.fault(format!("is longer than the limit of {LONGEST_EXPRESSION} characters")));
    }
    let call = caller(lua).unwrap_or_else(|| Place { source: Context::of(lua).main.clone(), line: 1 });
    Ok(Expression { glsl: glsl.into(), place: place_of_field(call, field.name) })
}

fn share_of_photons(field: &Field) -> Result<f64> {
    field.within(0.0..=1.0).map_err(|fault| fault.help("the ramp runs from 0 at the star to 1 at the front"))
}

fn ramp(field: &Field, material: &Material, position: impl Fn(&Field) -> Result<f64>) -> Result<Vec<RampKey>> {
    let owner = format!("a key of `{}`", field.name);
    let mut keys: Vec<RampKey> = Vec::new();
    for entry in field.optional(|field| field.list(0..=RampKey::MAX_COUNT))?.unwrap_or_default() {
        let fields = Fields::new(&owner, &entry.value, &["at", "emission", "brightness", "extinction"])?;
        let at = position(&fields.required("at")?)?;
        if keys.last().is_some_and(|last| at < last.at) {
            return Err(field.fault("must list its keys in rising order of `at`"));
        }
        keys.push(RampKey {
            at,
            emission: spectra::optional(&fields.field("emission"))?,
            brightness: fields.or("brightness", 1.0, Field::non_negative)?,
            extinction: fields.or("extinction", 1.0, Field::non_negative)?,
        });
    }
    let ramps =
        [("by_depth", &material.by_depth), ("along", &material.along), ("by_ionisation", &material.by_ionisation)];
    let own = if field.name == "by_value" { "by_depth" } else { field.name };
    match ramps.into_iter().find(|(name, other)| *name != own && RampKey::set_emission(other)) {
        Some((other, _)) if RampKey::set_emission(&keys) => {
            let fault = Fault::new(format!("`{other}` and `{}` both set `emission`", field.name));
            Err(fault.help("let one of them set `brightness` alone"))
        }
        _ => Ok(keys),
    }
}

fn ramp_to_lua(lua: &Lua, keys: Vec<RampKey>) -> Result<Reading> {
    let list = lua.create_table()?;
    for key in keys {
        let table =
            lua.create_table_from([("at", key.at), ("brightness", key.brightness), ("extinction", key.extinction)])?;
        table.set("emission", key.emission.map(LuaSpectrum))?;
        list.push(table)?;
    }
    Reading::of(lua, list)
}
