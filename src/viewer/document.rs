//! The scene that the viewer shows: reloaded when its files change, with the user's changes laid over it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::messages::{Outline, Wanted};
use super::sketch::Sketch;
use super::survey;
use crate::scene::Node;
use crate::script::Files;
use crate::{Error, Scene, SceneOptions};

pub struct Document {
    path: PathBuf,
    options: SceneOptions,
    pub scene: Scene,
    /// Kept until the scene that replaced it has been drawn.
    last_good: Option<Scene>,
    /// Those that the last attempt at loading asked for.
    asked_for: Files,
    pub sketch: Sketch,
    /// Each file that the sketch has been saved to, and how many marks it had then.
    saved_sketches: Vec<(PathBuf, usize)>,
}

impl Document {
    pub fn open(path: &Path, options: &SceneOptions) -> Result<Self, Error> {
        let asked_for = Files::default();
        let scene = Scene::load_noting(path, options, &asked_for)?;
        Ok(Self {
            path: path.into(),
            options: SceneOptions { forgives_unknown_params: true, fps: None, ..options.clone() },
            scene,
            last_good: None,
            asked_for,
            sketch: Sketch::default(),
            saved_sketches: Vec::new(),
        })
    }

    /// After a fault, the scene is as it was.
    pub fn reload(&mut self, params: &BTreeMap<String, String>) -> Result<(), Error> {
        let options = SceneOptions { params: params.clone().into_iter().collect(), ..self.options.clone() };
        self.asked_for = Files::default();
        let replaced = std::mem::replace(&mut self.scene, Scene::load_noting(&self.path, &options, &self.asked_for)?);
        self.last_good.get_or_insert(replaced);

        // Marks that the scene now makes for itself must not be made twice.
        let files = self.scene.files();
        if let Some(count) = self.saved_sketches.iter().filter(|(file, _)| files.contains(file)).map(|it| it.1).max() {
            self.sketch.marks.drain(..count.min(self.sketch.marks.len()));
            self.saved_sketches.clear();
        }
        Ok(())
    }

    pub fn note_saved_sketch(&mut self, file: PathBuf) {
        self.saved_sketches.push((file, self.sketch.marks.len()));
    }

    pub fn note_drawn(&mut self) {
        self.last_good = None;
    }

    /// Returns whether there was a scene to go back to.
    pub fn revert(&mut self) -> bool {
        self.last_good.take().map(|scene| self.scene = scene).is_some()
    }

    pub fn files(&self) -> BTreeSet<PathBuf> {
        &self.scene.files() | &self.asked_for.borrow()
    }

    /// Even if the script fails on the way, the world is left fit to draw.
    pub fn pose(&mut self, wanted: &Wanted) -> Result<(), Error> {
        let outcome = self.scene.seek_frame(wanted.frame.min(self.scene.frame_count() - 1));
        let mut world = self.scene.world_mut();
        let hidden: BTreeSet<_> = wanted.hidden.iter().filter_map(|key| survey::find(&world, key)).collect();
        let mut toggled = Vec::new();
        world.each::<Node>(|entity, node, _| {
            toggled.extend((node.is_hidden != hidden.contains(&entity)).then_some(entity))
        });
        for entity in toggled {
            world.edit::<Node>(entity).into_iter().for_each(|mut node| node.is_hidden ^= true);
        }
        self.sketch.apply(&mut world);
        world.settle();
        outcome
    }

    pub fn outline(&self) -> Outline {
        let world = self.scene.world();
        Outline {
            entities: survey::list(&world).into_iter().map(|(_, row)| row).collect(),
            params: self.scene.params(),
            histograms: self.scene.histograms(),
            telescopes: world.telescopes.names().map(String::from).collect(),
            frame_count: self.scene.frame_count(),
            fps: self.scene.fps(),
        }
    }
}
