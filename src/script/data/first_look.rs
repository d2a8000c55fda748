//! The scene that shows a file of data with no script of the user's.

use std::path::Path;

use crate::script::{library, quoted};

/// `path` is as the scene is to name it.
pub fn first_look(path: &Path) -> String {
    library::script("editor/first_look.lua").replacen(r#""cube.fits""#, &quoted(&path.to_string_lossy()), 1)
}
