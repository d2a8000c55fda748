//! `settings` and `timeline`. Each call sets the fields that it names, and leaves the rest.

use mlua::{Lua, Value};

use super::context::{Context, function};
use super::fields::{Field, Fields, Result};
use super::spectra;
use crate::scene::{Blending, Scattering, Timeline, Tone};
use crate::spectrum::DustLaw;

pub fn install(lua: &Lua) -> mlua::Result<()> {
    lua.globals().set("settings", function(lua, settings)?)?;
    lua.globals().set("timeline", function(lua, timeline)?)
}

pub fn resolution(field: &Field) -> Result<f64> {
    field
        .within(0.125..=32.0)
        .map_err(|fault| fault.help("it multiplies the cells across a shape, and is 1 by default"))
}

fn settings(lua: &Lua, table: Value) -> Result<()> {
    let fields = Fields::new(
        "settings",
        &table,
        &[
            "exposure",
            "step",
            "background",
            "resolution",
            "memory",
            "shadows",
            "glow",
            "tone",
            "stretch",
            "blending",
            "r_v",
            "scattering",
        ],
    )?;
    let context = Context::of(lua);
    let settings = &mut context.world.borrow_mut().settings;
    settings.exposure_stops = fields.or("exposure", settings.exposure_stops, |it| it.within(-100.0..=100.0))?;
    settings.step = fields.field("step").optional(Field::positive)?.or(settings.step);
    settings.background = spectra::optional(&fields.field("background"))?.or(settings.background.take());
    settings.resolution = fields.or("resolution", settings.resolution, resolution)?;
    settings.shadows = fields.or("shadows", settings.shadows, |it| it.within(0.25..=4.0))?;
    settings.glow = fields.field("glow").optional(|it| it.within(0.0..=1.0))?.or(settings.glow);
    settings.stretch = fields.or("stretch", settings.stretch, |it| it.within(0.1..=1e6))?;
    settings.tone = fields.or("tone", settings.tone, |field| match field.text()?.as_str() {
        "filmic" => Ok(Tone::Filmic),
        "asinh" => Ok(Tone::Asinh),
        _ => Err(field.expected(r#""filmic" or "asinh""#)),
    })?;
    settings.blending = fields.or("blending", settings.blending, |field| match field.text()?.as_str() {
        "layered" => Ok(Blending::Layered),
        "weighted" => Ok(Blending::Weighted),
        "sorted" => Ok(Blending::Sorted),
        _ => Err(field.expected(r#""layered", "weighted" or "sorted""#)),
    })?;
    settings.dust_law = fields.or("r_v", settings.dust_law, dust_law)?;
    settings.scattering = fields.or("scattering", settings.scattering, |field| match field.value.as_string() {
        Some(name) if name == "single" => Ok(Scattering::Single),
        Some(name) if name == "multiple" => Ok(Scattering::Multiple),
        _ => Err(field.expected(r#""single" or "multiple""#)),
    })?;
    let mebibytes = |field: &Field| field.within(0.0625..=1_048_576.0).map_err(|fault| fault.help("it is in MiB"));
    settings.memory_mib = fields.or("memory", settings.memory_mib, mebibytes)?;
    Ok(())
}

/// A nil leaves a setting as it is, so it takes `false` to go back to the default law.
fn dust_law(field: &Field) -> Result<DustLaw> {
    if field.value == Value::Boolean(false) {
        return Ok(DustLaw::default());
    }
    let help = "it is 3.1 in most of the Milky Way, and about 5.5 in dense clouds";
    Ok(DustLaw::Cardelli { r_v: field.within(DustLaw::R_V).map_err(|fault| fault.help(help))? })
}

fn timeline(lua: &Lua, table: Value) -> Result<()> {
    let fields = Fields::new("timeline", &table, &["duration", "fps", "shutter"])?;
    let context = Context::of(lua);
    let timeline = &mut context.world.borrow_mut().timeline;
    timeline.duration = fields.or("duration", timeline.duration, |it| it.within(0.0..=1e7))?;
    timeline.fps = fields.or("fps", timeline.fps, |it| it.within(Timeline::FPS))?;
    timeline.shutter_degrees = fields.or("shutter", timeline.shutter_degrees, |it| it.within(0.0..=360.0))?;
    Ok(())
}
