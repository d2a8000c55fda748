//! `barnard new`: a scene to start from, and what an editor needs to complete its names.

use std::path::{Path, PathBuf};

use crate::console::Console;
use crate::diagnostic::Diagnostic;
use crate::error::Error;
use crate::formats::{Output, is_volume};
use crate::script::{first_look, library};

/// Ours to replace, so that running `new` again brings the completions up to date.
const COMPLETIONS_FOLDER: &str = ".barnard";
const EDITOR_SETTINGS: &str = r#"{
  "runtime.version": "Lua 5.4",
  "workspace.library": [".barnard"],
  "runtime.builtin": { "debug": "disable", "io": "disable", "os": "disable" },
  "diagnostics.globals": ["update"]
}
"#;

pub fn run(name: &Path, from: Option<&Path>, console: &Console) -> Result<(), Error> {
    let path = scene_path(name)?;
    let script = match from {
        None => library::starter().into(),
        Some(file) if file.is_file() && !library::scene_names().any(|it| file == Path::new(it)) => {
            scene_of_data(file, &path)?
        }
        Some(built_in) => library::scene(&built_in.to_string_lossy())?.into(),
    };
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

fn scene_of_data(file: &Path, scene: &Path) -> Result<String, Diagnostic> {
    if !is_volume(file) {
        let fault = Diagnostic::new("it is not a cube, a grid or a snapshot").help("`barnard inspect` says what it is");
        return Err(fault.in_file(&file.display().to_string()));
    }
    // A scene's paths are relative to its own folder.
    let whole = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.into());
    let (file, scene) = (whole(file), whole(scene));
    Ok(first_look(scene.parent().and_then(|folder| file.strip_prefix(folder).ok()).unwrap_or(&file)))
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
