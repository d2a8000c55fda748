//! The `spectrum` constructors, and arithmetic on spectra.

use std::path::PathBuf;

use glam::DVec3;
use mlua::{Lua, MetaMethod, UserData, UserDataMethods, Value};

use super::context::{Context, function, namespace};
use super::errors::raise;
use super::fields::{Fault, Field, Fields, Opaque, Result};
use super::file_options::{column, one_of};
use crate::diagnostic::suggest;
use crate::formats::{CurveOptions, SpectralUnit, Values, read_curve};
use crate::spectrum::{Curve, NAMED_LINES, Spectrum};

const MAX_TERMS: usize = 256;

#[derive(Clone)]
pub struct LuaSpectrum(pub Spectrum);

impl Opaque for LuaSpectrum {
    const NOUN: &'static str = "a spectrum";
    const EXAMPLE: &'static str = "spectrum.blackbody(6000)";
}

impl UserData for LuaSpectrum {
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        let operand = |value| Field { owner: "arithmetic on spectra", name: "operand", value };
        methods.add_meta_method(MetaMethod::ToString, |_, _, ()| Ok(Self::NOUN));
        methods.add_meta_function(MetaMethod::Add, move |lua, (a, b): (Value, Value)| {
            let sum = || limited(operand(a).opaque::<Self>()?.0.plus(&operand(b).opaque::<Self>()?.0));
            sum().map_err(|fault| raise(lua, fault))
        });
        methods.add_meta_function(MetaMethod::Mul, move |lua, (a, b): (Value, Value)| {
            let (spectrum, factor) = if a.is_userdata() { (a, b) } else { (b, a) };
            let product = || limited(operand(spectrum).opaque::<Self>()?.0.scaled(operand(factor).non_negative()?));
            product().map_err(|fault| raise(lua, fault))
        });
    }
}

pub fn install(lua: &Lua) -> mlua::Result<()> {
    let spectra = namespace(lua, "spectrum")?;
    let blackbody = |_: &Lua, value| Field { owner: "spectrum.blackbody", name: "kelvin", value }.within(300.0..=1e9);
    spectra.raw_set(
        "blackbody",
        function(lua, move |lua, value| Ok(LuaSpectrum(Spectrum::blackbody(blackbody(lua, value)?))))?,
    )?;
    spectra.raw_set("flat", function(lua, |_, ()| Ok(LuaSpectrum(Spectrum::flat())))?)?;
    spectra.raw_set("lines", function(lua, lines)?)?;
    spectra.raw_set(
        "load",
        function(lua, |lua, arguments| limited(Spectrum::table(load_curve(lua, "spectrum.load", arguments)?.1)))?,
    )?;
    spectra.raw_set("rgb", function(lua, rgb)?)
}

pub fn optional(field: &Field) -> Result<Option<Spectrum>> {
    Ok(field.optional(Field::opaque::<LuaSpectrum>)?.map(|spectrum| spectrum.0))
}

pub fn wavelength(field: &Field) -> Result<f64> {
    field.within(1.0..=1e7).map_err(|fault| fault.help("wavelengths are in nanometres"))
}

/// Takes `(file)`, `(file, unit)`, `(file, { unit, column, values })` or `{ file, unit, column, values }`.
pub fn load_curve(lua: &Lua, owner: &str, (first, second): (Value, Value)) -> Result<(PathBuf, Curve)> {
    let options = if first.is_table() { &first } else { &second };
    let options = options
        .is_table()
        .then(|| Fields::with_entries(owner, options, &["file", "unit", "column", "values"]))
        .transpose()?;
    let option = |name, otherwise: &Value| match options.as_ref().map(|fields| fields.field(name)) {
        Some(field) if !field.value.is_nil() => field,
        _ => Field { owner, name, value: otherwise.clone() },
    };
    let unnamed = first.as_table().map_or(Ok(first.clone()), |table| table.raw_get(1))?;
    let unit = |field: &Field| {
        field.text()?.parse().map(|SpectralUnit(it)| it).map_err(|_| field.expected(SpectralUnit::EXAMPLES))
    };
    let curve_options = CurveOptions {
        unit: option("unit", if second.is_table() { &Value::Nil } else { &second }).optional(unit)?,
        column: option("column", &Value::Nil).optional(column)?,
        values: option("values", &Value::Nil).optional(one_of::<Values>)?,
    };
    let context = Context::of(lua);
    let path = context.data_file(&option("file", &unnamed))?;
    let file = context.read_again(&path, || read_curve(&path, &curve_options))??;
    file.warnings.iter().for_each(|warning| context.warn(lua, warning));
    Ok((path, file.curve))
}

fn limited(spectrum: Spectrum) -> Result<LuaSpectrum> {
    super::budget::charge(super::budget::cost::ENTRY + spectrum.term_count() as u64)?;
    match spectrum.term_count() <= MAX_TERMS {
        true => Ok(LuaSpectrum(spectrum)),
        false => Err(Fault::new(format!("a spectrum can sum at most {MAX_TERMS} lines and other parts"))
            .help("use `spectrum.load`")),
    }
}

fn rgb(_: &Lua, (r, g, b): (Value, Value, Value)) -> Result<LuaSpectrum> {
    let channel = |name, value| Field { owner: "spectrum.rgb", name, value }.non_negative();
    Ok(LuaSpectrum(Spectrum::rgb(DVec3::new(channel("r", r)?, channel("g", g)?, channel("b", b)?))))
}

fn lines(_: &Lua, table: Value) -> Result<LuaSpectrum> {
    let field = Field { owner: "spectrum.lines", name: "lines", value: table };
    let table = field
        .value
        .as_table()
        .ok_or_else(|| field.expected("a table").help("such as `{ H_alpha = 1, [500.7] = 0.4 }`"))?;
    let mut entries = Vec::new();
    for pair in table.pairs::<Value, Value>().take(MAX_TERMS + 1) {
        let (key, value) = pair?;
        entries.push((
            key.as_string().map_or_else(
                || key.as_number().or(key.as_integer().map(|it| it as f64)).unwrap_or(0.0).to_string(),
                |name| name.to_string_lossy(),
            ),
            value,
        ));
    }
    // Lua's own order differs from run to run.
    entries.sort_by(|a, b| a.0.cmp(&b.0));
    let line = |(name, value): &(String, Value)| {
        let strength = Field { name, value: value.clone(), ..field };
        let wavelength_nm = match (name.parse::<f64>(), NAMED_LINES.iter().find(|(known, _)| known == name)) {
            (_, Some(&(_, wavelength_nm))) => wavelength_nm,
            (Ok(wavelength_nm), _) if (10.0..=1e7).contains(&wavelength_nm) => wavelength_nm,
            (Ok(_), _) => return Err(strength.fault("is no wavelength in nanometres").help("write `[656.3] = 1`")),
            _ => {
                return Err(strength
                    .fault("is not a known line")
                    .help(suggest(name, NAMED_LINES.map(|(known, _)| known))));
            }
        };
        Ok((wavelength_nm, strength.non_negative()?))
    };
    limited(Spectrum::lines(entries.iter().map(line).collect::<Result<Vec<_>>>()?))
}
