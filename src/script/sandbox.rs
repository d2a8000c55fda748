//! A Lua state that cannot run programs, touch files, hang or differ from run to run.

use std::cell::Cell;
use std::io::Write;
use std::rc::Rc;

use mlua::{Function, HookTriggers, Lua, LuaOptions, LuaString, StdLib, Table, Value, VmState};

use super::budget::{Budget, charge, cost};
use super::context::{Context, answer};
use super::{errors, handle, library, modules, searches};
use crate::diagnostic::{Diagnostic, suggest};

const INSTRUCTIONS_PER_CHECK: u32 = 1000;
/// The registry's name for the set of every metatable that the script can reach.
const METATABLES: &str = "metatables";

pub fn new_state(context: Rc<Context>) -> mlua::Result<Lua> {
    let libraries = StdLib::COROUTINE | StdLib::TABLE | StdLib::STRING | StdLib::UTF8 | StdLib::MATH;
    let lua = Lua::new_with(libraries, LuaOptions::default())?;
    lua.set_memory_limit(usize::try_from(context.budget.memory_bytes()).unwrap_or(usize::MAX))?;
    let account = Rc::new(Account { budget: context.budget.clone(), collections: Cell::new(0) });
    lua.set_app_data(context);

    let (host, setmetatable) = (host(&lua, &account)?, lua.globals().get::<Function>("setmetatable")?);
    for file in ["internal/costs.lua", "internal/order.lua", "internal/sandbox.lua"] {
        modules::compile_built_in(&lua, file)?.call::<()>(&host)?;
    }
    let vectors: Table = modules::compile_built_in(&lua, "internal/vec.lua")?.call(setmetatable)?;
    lua.set_named_registry_value(handle::BOUND_VECTOR, vectors.get::<Function>("bound")?)?;

    // The global hook covers coroutines too.
    lua.set_global_hook(HookTriggers::new().every_nth_instruction(INSTRUCTIONS_PER_CHECK), move |lua, _| {
        let charged = account.charge(lua, INSTRUCTIONS_PER_CHECK.into());
        charged.map(|()| VmState::Continue).inspect_err(|_| disarm_close_handlers(lua))
    })?;
    Ok(lua)
}

/// What the scripts in `internal` call. `internal/sandbox.lua` declares it.
fn host(lua: &Lua, account: &Rc<Account>) -> mlua::Result<Table> {
    let (host, metatables) = (lua.create_table()?, lua.create_table()?);
    lua.set_named_registry_value(METATABLES, &metatables)?;
    host.set("metatables", metatables)?;
    let (payer, counter) = (account.clone(), account.clone());
    host.set("charge", lua.create_function(move |lua, instructions: f64| payer.charge(lua, instructions as u64))?)?;
    let note_collection = move |_: &Lua, ()| {
        counter.collections.update(|count| count + 1);
        Ok(())
    };
    host.set("note_collection", lua.create_function(note_collection)?)?;
    host.set("serial_of", lua.create_function(|lua, value| Ok(handle::serial_of(lua, &value)))?)?;
    host.set("report", lua.create_function(report)?)?;
    searches::install(lua, &host)?;
    Ok(host)
}

struct Account {
    budget: Rc<Budget>,
    /// The rounds of garbage collection that have yet to be charged for.
    collections: Cell<u64>,
}

impl Account {
    /// One instruction can copy a vast string. The garbage that it leaves is charged for as it is collected.
    fn charge(&self, lua: &Lua, instructions: u64) -> mlua::Result<()> {
        self.budget.watchdog.note_place(|| errors::caller(lua));
        let of_garbage = self.collections.take() * cost::HEAP_KIB * (lua.used_memory() as u64 >> 10);
        charge(instructions.saturating_add(of_garbage)).map_err(|fault| errors::raise(lua, fault))
    }
}

/// An error that is raised in the hook closes variables with the hook still turned off, so a `__close` could run for
/// ever. The script is over by then, and nothing that it might close lies outside it.
fn disarm_close_handlers(lua: &Lua) {
    let disarm = || {
        let harmless = lua.create_function(|_, ()| Ok(()))?;
        lua.named_registry_value::<Table>(METATABLES)?.for_each(|metatable: Table, _: Value| {
            let is_armed = !metatable.raw_get::<Value>("__close")?.is_nil();
            if is_armed { metatable.raw_set("__close", &harmless) } else { Ok(()) }
        })
    };
    // This fails only for want of memory, and leaves the script to the watchdog.
    let _ = disarm();
}

/// Standard output is for results.
fn report(lua: &Lua, line: LuaString) -> mlua::Result<()> {
    let price = cost::PRINTED_LINE + cost::PRINTED_KIB * line.as_bytes().len() as u64 / 1024;
    answer(lua, price, || {
        if !Context::of(lua).is_muted.get() {
            // There is nowhere left to report a failure.
            let _ = std::io::stderr().write_all((line.to_string_lossy() + "\n").as_bytes());
        }
        Ok(())
    })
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
