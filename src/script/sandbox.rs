//! A Lua state that cannot run programs, touch files, hang or differ from run to run.

use std::io::Write;
use std::rc::Rc;
use std::time::{Duration, Instant};

use mlua::{HookTriggers, Lua, LuaOptions, StdLib, Table, VmState};

use super::context::Context;
use super::fields::Fault;
use super::{errors, handle, modules};
use crate::diagnostic::{Diagnostic, suggest};

pub const MEMORY_MIB: usize = 1024;
/// For loading, and for each `update`.
pub const TIME_LIMIT: Duration = Duration::from_secs(20);
const INSTRUCTIONS_PER_CHECK: u32 = 1000;

const GLOBALS: &[&str] = &[
    "atmosphere",
    "body",
    "collide",
    "light_points",
    "raycast",
    "strands",
    "surface",
    "dome",
    "find_entity",
    "catalogue",
    "filter",
    "star",
    "star_field",
    "telescope",
    "camera",
    "flight",
    "group",
    "material",
    "noise",
    "param",
    "print",
    "require",
    "settings",
    "shape",
    "spectrum",
    "timeline",
    "vec",
    "volume",
];

pub fn new_state(context: Rc<Context>) -> mlua::Result<Lua> {
    let libraries = StdLib::COROUTINE | StdLib::TABLE | StdLib::STRING | StdLib::UTF8 | StdLib::MATH;
    let lua = Lua::new_with(libraries, LuaOptions::default())?;
    lua.set_app_data(context);
    lua.set_memory_limit(MEMORY_MIB << 20)?;
    // The global hook covers coroutines too.
    let triggers = HookTriggers::new().every_nth_instruction(INSTRUCTIONS_PER_CHECK);
    lua.set_global_hook(triggers, |lua, _| check_time(lua).map(|()| VmState::Continue))?;

    let host = lua.create_table()?;
    host.set("check_time", lua.create_function(|lua, ()| check_time(lua))?)?;
    host.set("serial_of", lua.create_function(|lua, value| Ok(handle::serial_of(lua, &value)))?)?;
    // Standard output is for results.
    host.set(
        "report",
        lua.create_function(|_, line: mlua::LuaString| Ok(writeln!(std::io::stderr(), "{}", line.display()).is_ok()))?,
    )?;
    modules::compile_built_in(&lua, "internal/sandbox.lua")?.call::<()>(host)?;
    let vectors: Table = modules::compile_built_in(&lua, "internal/vec.lua")?.call(())?;
    lua.set_named_registry_value(handle::BOUND_VECTOR, vectors.get::<mlua::Function>("bound")?)?;
    Ok(lua)
}

fn check_time(lua: &Lua) -> mlua::Result<()> {
    if Instant::now() < Context::of(lua).deadline.get() {
        return Ok(());
    }
    let fault = Fault::new(format!("the script ran past its time limit of {} seconds", TIME_LIMIT.as_secs()));
    Err(errors::raise(lua, fault.help("look for an endless loop")))
}

/// Adds help to the errors of Lua's own that have a likely cause.
pub fn explain(diagnostic: Diagnostic) -> Diagnostic {
    let message = diagnostic.message();
    let missing_global = message.split_once("nil value (global '").and_then(|(_, rest)| rest.strip_suffix("')"));
    let help = match missing_global {
        Some("io" | "os" | "debug" | "package" | "dofile" | "loadfile") => {
            "a scene cannot run programs or touch files; `require` loads its own modules".into()
        }
        Some(name) => match suggest(name, GLOBALS.iter().copied()) {
            guess if guess.starts_with("did") => guess,
            _ => format!("nothing called `{name}` has been defined by then"),
        },
        None if message.contains("stack overflow") => "look for an endless recursion".into(),
        None => return diagnostic,
    };
    diagnostic.help(help)
}
