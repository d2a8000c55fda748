//! All that a frame depends on beside its number, so that frames of different making are never mixed.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use crate::{RenderOptions, Scene};

const MISSING: &str = "missing";

/// The device, the storage and the tiles are no part of it: they change only the rounding.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Recipe {
    script: String,
    /// By their names on the command line. Defaults are left out, so that a later release can add options.
    options: BTreeMap<String, String>,
    /// The hashes of those that the scene had asked for by then, by their paths from its folder.
    files: BTreeMap<String, String>,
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
        let mut recipe = Self { script, options, files: BTreeMap::new(), folder: scene.folder().into() };
        recipe.follow(scene);
        recipe
    }

    /// Takes in the files that `update` has asked for since.
    pub fn follow(&mut self, scene: &Scene) {
        for path in scene.files().iter().filter(|path| path.as_os_str() != scene.name()) {
            self.hash_of(&path.strip_prefix(&self.folder).unwrap_or(path).to_string_lossy());
        }
    }

    fn hash_of(&mut self, name: &str) -> &str {
        let hash = || hash_file(&self.folder.join(name)).unwrap_or(MISSING.into());
        self.files.entry(name.into()).or_insert_with(hash)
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
        earlier
            .files
            .iter()
            .find(|(name, hash)| self.hash_of(name) != *hash)
            .map(|(name, _)| format!("{name} has changed"))
    }

    pub fn fingerprint(&self) -> blake3::Hash {
        blake3::hash(format!("{:?}", (&self.script, &self.options, &self.files)).as_bytes())
    }
}

pub fn hash_file(path: &Path) -> Option<String> {
    let file = path.is_file().then(|| File::open(path).ok())??;
    Some(blake3::Hasher::new().update_reader(file).ok()?.finalize().to_string())
}
