//! All that a frame depends on beside its number, so that frames of different making are never mixed.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use crate::{RenderOptions, Scene};

/// Raise it in any release that draws a scene differently, beyond rounding. Release 0.1.0 wrote none, which reads as 0.
pub const PICTURE_REVISION: u32 = 1;

const MISSING: &str = "missing";
/// For a file that the scene read twice, with different contents. No file has this hash, so no such frame is kept.
const CHANGED: &str = "changed";

/// The device, the storage and the tiles are no part of it: they change only the rounding.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Recipe {
    script: String,
    /// By their names on the command line. Defaults are left out, so that a later release can add options.
    options: BTreeMap<String, String>,
    /// The hashes of the bytes that the scene had read by then, by the files' paths from its folder.
    files: BTreeMap<String, String>,
    /// The same, of files that the scene has yet to read and earlier frames were made from.
    #[serde(skip)]
    unread_files: BTreeMap<String, String>,
    #[serde(skip)]
    folder: PathBuf,
}

impl Recipe {
    pub fn new(scene: &Scene, options: &RenderOptions) -> Self {
        fn choice<T: ValueEnum + Default + PartialEq>(value: T) -> Option<String> {
            value.to_possible_value().filter(|_| value != T::default()).map(|it| it.get_name().into())
        }
        // There is no `..` here, so that a new option does not compile until it is listed or set aside.
        let RenderOptions {
            size: [width, height],
            quality,
            method,
            interpolation,
            spectral,
            telescope,
            show,
            projection,
            samples,
            shutter_degrees,
            stereo,
            warp,
            tile: _,
            is_deep,
        } = options.clone();
        let listed = [
            ("--size", Some(format!("{width}x{height}"))),
            ("--fps", Some(scene.fps().to_string())),
            ("--quality", quality.to_possible_value().map(|it| it.get_name().into())),
            ("--method", choice(method)),
            ("--interpolation", choice(interpolation)),
            ("--spectral", choice(spectral)),
            ("--show", choice(show)),
            ("--projection", choice(projection)),
            ("--telescope", telescope),
            ("--samples", samples.map(|it| it.to_string())),
            ("--shutter", shutter_degrees.map(|it| it.to_string())),
            ("--stereo", stereo.map(|it| it.to_string())),
            ("--warp", warp.map(|mesh| format!("the mesh {:.8}", mesh.fingerprint()))),
            ("--bits", is_deep.then(|| "16".into())),
        ];
        let set = scene.params().into_iter().filter(|(_, param)| param.value != param.default);
        let set = set.map(|(name, param)| (format!("--set {name}"), param.value.to_string()));
        let options = listed.into_iter().filter_map(|(name, value)| Some((name.into(), value?))).chain(set).collect();
        let script = blake3::hash(scene.script().as_bytes()).to_string();
        let (files, unread_files) = Default::default();
        let mut recipe = Self { script, options, files, unread_files, folder: scene.folder().into() };
        recipe.follow(scene);
        recipe
    }

    /// Takes in the files that `update` has asked for since. Returns a warning for each that has changed meanwhile.
    pub fn follow(&mut self, scene: &Scene) -> Vec<String> {
        let mut warnings = Vec::new();
        for path in scene.files().iter().filter(|path| path.as_os_str() != scene.name()) {
            let name = path.strip_prefix(&self.folder).unwrap_or(path).to_string_lossy().into_owned();
            let hash = match scene.digest_of(path) {
                Some(digest) => digest.map_or(CHANGED.into(), |hash| hash.to_string()),
                None => self.hash_of(&name).into(),
            };
            if self.files.get(&name).or(self.unread_files.get(&name)).is_some_and(|known| *known != hash) {
                warnings.push(format!("{name} has changed during the recording, so the frames are not of one making"));
            }
            self.files.insert(name, hash);
        }
        warnings
    }

    fn hash_of(&mut self, name: &str) -> &str {
        let on_disk = || hash_file(&self.folder.join(name)).unwrap_or(MISSING.into());
        self.files.get(name).unwrap_or_else(|| self.unread_files.entry(name.into()).or_insert_with(on_disk))
    }

    /// What is different now from when an earlier frame was drawn, if anything is.
    pub fn change_since(&mut self, earlier: &Self) -> Option<String> {
        if self.script != earlier.script {
            return Some("the scene has changed".into());
        }
        let differs = |name: &&String| self.options.get(*name) != earlier.options.get(*name);
        if let Some(name) = self.options.keys().chain(earlier.options.keys()).find(differs) {
            let [then, now] = [earlier, self].map(|it| it.options.get(name).map_or("the default", String::as_str));
            return Some(format!("`{name}` has changed from {then} to {now}"));
        }
        let (name, hash) = earlier.files.iter().find(|(name, hash)| *hash == CHANGED || self.hash_of(name) != *hash)?;
        Some(format!("{name} has changed{}", if hash == CHANGED { " during the recording that drew it" } else { "" }))
    }

    pub fn fingerprint(&self) -> blake3::Hash {
        blake3::hash(format!("{:?}", (&self.script, &self.options, &self.files)).as_bytes())
    }
}

pub fn hash_file(path: &Path) -> Option<String> {
    let file = path.is_file().then(|| File::open(path).ok())??;
    Some(blake3::Hasher::new().update_reader(file).ok()?.finalize().to_string())
}
