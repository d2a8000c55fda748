//! `require`: a scene's own modules, and the library that is built in.

use std::sync::Arc;

use mlua::{Function, Lua, Value};

use super::context::{Context, function};
use super::fields::{Fault, Field, Result};
use super::{MAX_SCRIPT_MIB, library};
use crate::diagnostic::suggest;
use crate::formats::read_text;

pub fn install(lua: &Lua) -> mlua::Result<()> {
    compile_built_in(lua, "internal/require.lua")?.call(function(lua, find)?)
}

/// Errors in these are reported at the line of the scene that called them.
pub fn compile_built_in(lua: &Lua, file: &str) -> mlua::Result<Function> {
    lua.load(library::script(file)).set_name(format!("=barnard/{file}")).into_function()
}

/// The scene's own folder comes first, so that a later release's library cannot take a name away.
fn find(lua: &Lua, name: Value) -> Result<Function> {
    let name = Field { owner: "require", name: "name", value: name }.text()?;
    let parts: Vec<_> = name.split(['.', '/']).collect();
    if parts.iter().any(|part| part.is_empty() || part.contains(['\\', ':', '\0'])) {
        return Err(Fault::new(format!("`{name}` is not a module's name"))
            .help("`require \"parts.arc\"` loads parts/arc.lua from the scene's folder"));
    }
    let (context, stem) = (Context::of(lua), parts.join("/"));
    let candidates = [format!("{stem}.lua"), format!("{stem}/init.lua")].map(|file| context.folder.join(file));
    context.files.borrow_mut().extend(candidates.clone());
    if let Some(path) = candidates.iter().find(|path| path.is_file()) {
        let source = Arc::new(context.read_again(path, || read_text(path, MAX_SCRIPT_MIB))??);
        return context.compile(lua, &source).map_err(|error| super::errors::diagnose(&context, &error).into());
    }
    let is_helper = matches!(&*stem, "internal/options" | "internal/parts" | "internal/random" | "internal/sunlight");
    if is_helper || library::module_names().any(|known| known == stem) {
        return Ok(compile_built_in(lua, &format!("{stem}.lua"))?);
    }
    Err(Fault::new(format!("there is no module `{name}`: {} does not exist", candidates[0].display()))
        .help(format!("for one that is built in, {}", suggest(&name, library::module_names()))))
}
