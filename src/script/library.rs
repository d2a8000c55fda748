//! The Lua that is inside the binary: scenes, modules, and the annotations of the API.

use include_dir::{Dir, include_dir};

use crate::diagnostic::{Diagnostic, suggest};

static SCENES: Dir = include_dir!("$CARGO_MANIFEST_DIR/scenes");
static SCRIPTS: Dir = include_dir!("$CARGO_MANIFEST_DIR/scripts");

pub(super) const ANNOTATIONS: &str = "editor/barnard.lua";

pub fn scene_names() -> impl Iterator<Item = &'static str> {
    stems(&SCENES)
}

pub fn scene(name: &str) -> Result<&'static str, Diagnostic> {
    text(&SCENES, &format!("{name}.lua")).ok_or_else(|| {
        Diagnostic::new(format!("there is no file and no built-in scene called `{name}`"))
            .help(suggest(name, scene_names()))
    })
}

/// The first line of the comment that opens a scene.
pub fn summary(script: &str) -> &str {
    script.lines().next().and_then(|line| line.strip_prefix("-- ")).unwrap_or_default()
}

pub fn starter() -> &'static str {
    script("editor/starter.lua")
}

/// Those that a scene can `require`.
pub fn module_names() -> impl Iterator<Item = &'static str> {
    stems(&SCRIPTS)
}

/// Those that the annotations declare.
pub fn global_names() -> impl Iterator<Item = &'static str> {
    let declared = |line: &'static str| {
        line.strip_suffix(" = {}").or_else(|| Some(line.strip_prefix("function ")?.split_once('(')?.0))
    };
    script(ANNOTATIONS).lines().filter_map(declared).filter(|name| !name.contains(['.', ':', ' ']))
}

/// A file of `scripts/`.
pub fn script(file: &str) -> &'static str {
    text(&SCRIPTS, file).unwrap_or_default()
}

/// The names and the contents of the files that an editor reads: the API, and each module as it is.
pub fn completions() -> impl Iterator<Item = (String, &'static [u8])> {
    let modules = module_names().map(|name| format!("{name}.lua")).map(|file| (script(&file).as_bytes(), file));
    modules.chain([(script(ANNOTATIONS).as_bytes(), "barnard.lua".into())]).map(|(text, file)| (file, text))
}

fn text(folder: &'static Dir, file: &str) -> Option<&'static str> {
    folder.get_file(file)?.contents_utf8()
}

fn stems(folder: &'static Dir) -> impl Iterator<Item = &'static str> {
    folder.files().filter_map(|file| file.path().to_str()?.strip_suffix(".lua"))
}

/// Text as a Lua string.
pub fn quoted(text: &str) -> String {
    let escaped = |it: char| {
        if it == '"' || it == '\\' || it.is_ascii_control() { format!("\\{:03}", it as u8) } else { it.into() }
    };
    format!("\"{}\"", text.chars().map(escaped).collect::<String>())
}
