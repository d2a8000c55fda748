//! `telescope`, and the `filter` constructors.

use mlua::{Lua, Value};

use super::context::{Context, function, namespace};
use super::fields::{Fault, Field, Fields, Result};
use super::handle::opaque;
use super::spectra::{load_curve, wavelength};
use crate::spectrum::{Filter, Telescope};

const MAX_NAMES: usize = 1000;

opaque!(LuaFilter(Filter), "a filter", "filter.band(600, 700)");

pub fn install(lua: &Lua) -> mlua::Result<()> {
    let filters = namespace(lua, "filter")?;
    filters.raw_set("band", function(lua, band)?)?;
    filters.raw_set("load", function(lua, load)?)?;
    lua.globals().set("telescope", function(lua, telescope)?)
}

fn band(_: &Lua, (from, to): (Value, Value)) -> Result<LuaFilter> {
    let [from, to] =
        [("from_nm", from), ("to_nm", to)].map(|(name, value)| Field { owner: "filter.band", name, value });
    match (wavelength(&from)?, wavelength(&to)?) {
        (from_nm, to_nm) if from_nm < to_nm => Ok(LuaFilter(Filter::band(from_nm, to_nm))),
        _ => Err(to.expected("longer than `from_nm`")),
    }
}

fn load(lua: &Lua, arguments: (Value, Value)) -> Result<LuaFilter> {
    let (path, curve) = load_curve(lua, "filter.load", arguments)?;
    Ok(LuaFilter(Filter { name: path.file_stem().unwrap_or_default().to_string_lossy().into(), curve }))
}

/// Takes a name, or a table that describes a new telescope. Either way it becomes the one in use.
fn telescope(lua: &Lua, value: Value) -> Result<()> {
    let context = Context::of(lua);
    let telescopes = &mut context.world.borrow_mut().telescopes;
    if let Some(name) = value.as_string() {
        telescopes.in_use = telescopes.find(&name.to_string_lossy())?;
        return Ok(());
    }
    let fields = Fields::new("telescope", &value, &["filters", "name", "like", "gain", "spikes"])?;
    let mut telescope = match fields.field("like").optional(Field::text)? {
        Some(name) if fields.field("filters").value.is_nil() => telescopes.find(&name)?,
        Some(_) => return Err(Fault::new("a telescope takes `filters` or `like`, not both")),
        None => {
            let filters = fields
                .required("filters")?
                .list(3..=3)
                .map_err(|fault| fault.help("list three filters: red, green, blue"))?;
            let filter = |index: usize| filters[index].opaque::<LuaFilter>().map(|filter| filter.0);
            Telescope::new([filter(0)?, filter(1)?, filter(2)?])
        }
    };
    telescope.gain = fields.or("gain", telescope.gain, |field| field.vector_of(Field::non_negative))?;
    telescope.spikes = fields.or("spikes", telescope.spikes, |field| match field.whole(0..=12)? {
        even if even % 2 == 0 => Ok(even),
        _ => Err(field.expected("even").help("each strut makes two spikes")),
    })?;
    if let Some(name) = fields.field("name").optional(Field::text)? {
        if telescopes.named.len() >= MAX_NAMES {
            return Err(Fault::new(format!("a scene can name at most {MAX_NAMES} telescopes")));
        }
        telescopes.named.insert(name, telescope.clone());
    }
    telescopes.in_use = telescope;
    Ok(())
}
