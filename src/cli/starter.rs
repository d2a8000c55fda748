//! `barnard new`: a scene to start from, and what an editor needs to complete its names.

use std::path::{Path, PathBuf};

use crate::console::Console;
use crate::diagnostic::Diagnostic;
use crate::error::Error;
use crate::formats::Output;
use crate::script::library;

/// Ours to replace, so that running `new` again brings the completions up to date.
const COMPLETIONS_FOLDER: &str = ".barnard";
const EDITOR_SETTINGS: &str = r#"{
  "runtime.version": "Lua 5.4",
  "workspace.library": [".barnard"],
  "runtime.builtin": { "debug": "disable", "io": "disable", "os": "disable" },
  "diagnostics.globals": ["update"]
}
"#;

pub fn run(name: &Path, built_in: Option<&str>, console: &Console) -> Result<(), Error> {
    let script = built_in.map_or(Ok(library::starter()), library::scene)?;
    let path = scene_path(name)?;
    if path.symlink_metadata().is_ok() {
        return Err(Diagnostic::new(format!("{} exists already", path.display())).help("choose another name").into());
    }
    let beside = |file: &str| path.with_file_name(file);
    for (file, text) in library::completions() {
        Output::prepared(&beside(COMPLETIONS_FOLDER).join(file)).write(text)?;
    }
    if !beside(".luarc.json").exists() {
        Output::prepared(&beside(".luarc.json")).write(EDITOR_SETTINGS.as_bytes())?;
    }
    Output::prepared(&path).write(script.as_bytes())?;
    console.result(path.display())
}

fn scene_path(name: &Path) -> Result<PathBuf, Diagnostic> {
    if name.file_name().is_none() {
        return Err(
            Diagnostic::new(format!("`{}` is not a file's name", name.display())).help("try `barnard new nebula`")
        );
    }
    let has_extension = name.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("lua"));
    Ok(if has_extension { name.into() } else { name.with_added_extension("lua") })
}
