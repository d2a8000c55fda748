//! A Lua state that cannot run programs, touch files, hang or differ from run to run.

use std::io::Write;
use std::rc::Rc;

use mlua::{HookTriggers, Lua, LuaOptions, StdLib, Table, VmState};

use super::budget::cost;
use super::context::{Context, spend};
use super::{errors, handle, library, modules};
use crate::diagnostic::{Diagnostic, suggest};

const INSTRUCTIONS_PER_CHECK: u32 = 1000;
/// The registry's name for the table that `internal/sandbox.lua` shares with us.
const HOST: &str = "host";

pub fn new_state(context: Rc<Context>) -> mlua::Result<Lua> {
    let libraries = StdLib::COROUTINE | StdLib::TABLE | StdLib::STRING | StdLib::UTF8 | StdLib::MATH;
    let lua = Lua::new_with(libraries, LuaOptions::default())?;
    lua.set_memory_limit(usize::try_from(context.budget.memory_bytes()).unwrap_or(usize::MAX))?;
    lua.set_app_data(context);

    let host = lua.create_table()?;
    host.set("collections", 0)?;
    lua.set_named_registry_value(HOST, &host)?;
    // The global hook covers coroutines too.
    let triggers = HookTriggers::new().every_nth_instruction(INSTRUCTIONS_PER_CHECK);
    lua.set_global_hook(triggers, |lua, _| charge(lua, INSTRUCTIONS_PER_CHECK.into()).map(|()| VmState::Continue))?;
    host.set("charge", lua.create_function(charge)?)?;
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

/// One instruction can copy a vast string. The garbage that it leaves is charged for as it is collected.
fn charge(lua: &Lua, instructions: u64) -> mlua::Result<()> {
    let host: Table = lua.named_registry_value(HOST)?;
    let collections: u64 = host.raw_get("collections")?;
    if collections > 0 {
        host.raw_set("collections", 0)?;
    }
    let of_garbage = collections * cost::HEAP_KIB * (lua.used_memory() as u64 >> 10);
    spend(lua, instructions + of_garbage).map_err(|fault| errors::raise(lua, fault))
}

/// Adds help to the errors of Lua's own that have a likely cause.
pub fn explain(diagnostic: Diagnostic) -> Diagnostic {
    let message = diagnostic.message();
    let missing_global = message.split_once("nil value (global '").and_then(|(_, rest)| rest.strip_suffix("')"));
    let help = match missing_global {
        Some("io" | "os" | "debug" | "package" | "dofile" | "loadfile") => {
            "a scene cannot run programs or touch files; `require` loads its own modules".into()
        }
        Some(name) => match suggest(name, library::global_names()) {
            guess if guess.starts_with("did") => guess,
            _ => format!("nothing called `{name}` has been defined by then"),
        },
        None if message.contains("stack overflow") => "look for an endless recursion".into(),
        // Lua names a byte beyond ASCII by its number.
        None if message.contains("near '<\\") => {
            "look for a no-break space, a curly quote or an accent: only strings and comments may have them".into()
        }
        None => return diagnostic,
    };
    diagnostic.help(help)
}
