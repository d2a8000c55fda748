//! The Lua API and its error messages. All of the crate's `mlua` lives here.

#[cfg(test)]
mod annotation_tests;
mod atmospheres;
mod bodies;
mod budget;
#[cfg(test)]
mod budget_tests;
mod camera;
mod catalogues;
mod context;
mod data;
mod entities;
mod errors;
mod fields;
mod file_options;
mod flights;
mod freeforms;
mod handle;
pub mod library;
mod materials;
mod modules;
mod noises;
mod params;
mod pattern;
mod sandbox;
mod searches;
mod settings;
mod shapes;
mod spectra;
mod stars;
mod strands;
mod surfaces;
mod telescopes;
mod terrains;
#[cfg(test)]
mod tests;
mod volumes;
mod watchdog;

use std::cell::Ref;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use mlua::{Lua, Value};

pub use context::Files;
#[cfg(feature = "viewer")]
pub use data::Histogram;
pub use data::first_look;
pub use library::quoted;
pub use params::Declared;
#[cfg(feature = "viewer")]
pub use params::Param;
pub use watchdog::on_stuck_script;

use crate::diagnostic::{Diagnostic, Source};
use crate::error::Error;
use crate::formats::{is_volume, read_text};
use crate::scene::{Camera, Timeline, World};
use context::Context;

const MAX_SCRIPT_MIB: u64 = 64;

/// What is settled before a scene's script runs. Start from [`Default`] and set what differs.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SceneOptions {
    /// Names and values that override the scene's `param`s.
    pub params: Vec<(String, String)>,
    /// Replaces the timeline's frame rate.
    pub fps: Option<f64>,
    /// The most Lua instructions for loading, and for each `update`, in place of two billion.
    pub max_instructions: Option<u64>,
    /// The most MiB for Lua's heap, in place of 1,024.
    pub max_memory_mib: Option<u32>,
    /// For the viewer, where an edit may take away a param that has been set.
    pub(crate) forgives_unknown_params: bool,
}

/// A Lua scene, at one moment of its timeline.
pub struct Scene {
    lua: Lua,
    context: Rc<Context>,
    options: SceneOptions,
    /// The last frame whose `update` has run.
    frame: u64,
    /// Whether the script has run on past that frame, to a time between two.
    has_left_frames: bool,
    /// Until then, going back in time needs no fresh start.
    has_updated: bool,
    /// In place of the script's.
    pub(crate) fixed_camera: Option<Camera>,
}

impl Scene {
    /// Nearly four days at 30 frames a second. `update` runs for every frame on the way.
    pub(crate) const LAST_FRAME: u64 = 10_000_000;
    /// Loads a file, or else the built-in scene of that name, or else the file with `.lua` added, and runs it up to
    /// its first frame. A file of data gets a scene that shows it.
    pub fn load(path_or_name: impl AsRef<Path>, options: &SceneOptions) -> Result<Self, Error> {
        Self::load_noting(path_or_name.as_ref(), options, &Files::default())
    }

    /// Notes each file that the scene asks for, then or later, even if it is missing or the scene is at fault.
    pub(crate) fn load_noting(path: &Path, options: &SceneOptions, files: &Files) -> Result<Self, Error> {
        let is_bare_name = path.extension().is_none() && path.file_name() == Some(path.as_os_str());
        let (name, script_path) = (path.to_string_lossy(), path.with_added_extension("lua"));
        let is_built_in = is_bare_name && library::scene(&name).is_ok();
        let path = match (path.is_file(), script_path.is_file()) {
            (false, true) if !is_built_in => &script_path,
            (false, has_namesake) if is_bare_name => {
                let scene = Self::from_source(&format!("{name}.lua"), library::scene(&name)?, options)?;
                let warning = format!("`{name}` is the built-in scene; for your own, write `{name}.lua`");
                scene.context.warnings.borrow_mut().extend(has_namesake.then_some(warning));
                return Ok(scene);
            }
            _ => path,
        };
        let folder = path.parent().unwrap_or(Path::new("")).into();
        files.borrow_mut().insert(path.into());
        let source = match path.file_name().filter(|_| path.is_file() && is_volume(path)) {
            Some(file) => {
                Source { name: format!("a first look at {}", path.display()), text: first_look(file.as_ref()) }
            }
            None => read_text(path, MAX_SCRIPT_MIB)?,
        };
        Ok(Self::start(Arc::new(source), folder, options, files.clone())?)
    }

    /// Runs a script up to its first frame. Its paths are relative to the working folder.
    pub fn from_source(name: &str, script: &str, options: &SceneOptions) -> Result<Self, Error> {
        let source = Arc::new(Source { name: name.into(), text: script.into() });
        Ok(Self::start(source, PathBuf::new(), options, Files::default())?)
    }

    /// The scenes that [`Scene::load`] knows by name.
    pub fn built_in_names() -> impl Iterator<Item = &'static str> {
        library::scene_names()
    }

    /// How many frames the timeline has.
    pub fn frame_count(&self) -> u64 {
        self.timeline().frame_count()
    }

    /// Frames a second.
    pub fn fps(&self) -> f64 {
        self.timeline().fps
    }

    /// Goes to a frame, running `update` for each one on the way. Going back starts the script afresh.
    pub fn seek_frame(&mut self, frame: u64) -> Result<(), Error> {
        self.run_to(frame)?;
        self.arrive()
    }

    fn run_to(&mut self, frame: u64) -> Result<(), Error> {
        if frame > Self::LAST_FRAME {
            return Err(Diagnostic::new(format!("frame {frame} is past the limit of {}", Self::LAST_FRAME)).into());
        } else if self.has_updated && (frame < self.frame || self.has_left_frames) {
            let Context { main, folder, files, .. } = &*self.context;
            let fresh = Self::start(main.clone(), folder.clone(), &self.options, files.clone())?;
            *self = Self { fixed_camera: self.fixed_camera, ..fresh };
        } else if frame < self.frame || self.has_left_frames {
            (self.frame, self.has_left_frames) = (frame, false);
            self.update(self.timeline().time_of(frame), self.fps().recip())?;
        }
        while self.frame < frame {
            self.frame = if self.update_function().is_nil() { frame } else { self.frame + 1 };
            self.update(self.timeline().time_of(self.frame), self.fps().recip())?;
        }
        Ok(())
    }

    /// Goes to a time in seconds, by way of the frames before it.
    pub fn seek_time(&mut self, time: f64) -> Result<(), Error> {
        if !(0.0..=f64::MAX).contains(&time) {
            return Err(Diagnostic::new(format!("the time must be zero or positive, but is {time}")).into());
        }
        let (frame, is_on_frame) = self.timeline().frame_at(time);
        self.run_to(frame)?;
        if !is_on_frame {
            self.has_left_frames = true;
            self.update(time, time - self.timeline().time_of(frame))?;
        }
        self.arrive()
    }

    /// The warnings that have come up since the last call.
    pub fn take_warnings(&mut self) -> Vec<String> {
        self.context.warnings.take()
    }

    pub(crate) fn world(&self) -> Ref<'_, World> {
        self.context.world.borrow()
    }

    #[cfg(feature = "viewer")]
    pub(crate) fn world_mut(&mut self) -> std::cell::RefMut<'_, World> {
        self.context.world.borrow_mut()
    }

    /// Its file's, as the user gave it.
    pub(crate) fn name(&self) -> &str {
        &self.context.main.name
    }

    /// What its paths are relative to.
    pub(crate) fn folder(&self) -> &Path {
        &self.context.folder
    }

    /// The text of the scene's own script.
    pub(crate) fn script(&self) -> &str {
        &self.context.main.text
    }

    /// Those that it has asked for so far, its own included.
    pub(crate) fn files(&self) -> BTreeSet<PathBuf> {
        self.context.files.borrow().clone()
    }

    /// The hash of the bytes that it read from a file, or `Some(None)` if they were not the same each time.
    pub(crate) fn digest_of(&self, path: &Path) -> Option<Option<blake3::Hash>> {
        self.context.digests.borrow().get(path).copied()
    }

    /// The instructions that the last frame has cost, its `update` and all.
    pub(crate) fn frame_cost(&self) -> u64 {
        let budget = &self.context.budget;
        let of_update = if self.has_updated { budget.counted().max(budget.watchdog.instructions_timed()) } else { 0 };
        of_update.saturating_add(self.world().meter.take())
    }

    /// From now on, `print` writes nothing.
    pub(crate) fn mute(&self) {
        self.context.is_muted.set(true);
    }

    #[cfg(feature = "viewer")]
    pub(crate) fn histograms(&self) -> BTreeMap<String, Histogram> {
        self.context.histograms.borrow().clone()
    }

    pub(crate) fn params(&self) -> BTreeMap<String, Declared> {
        self.context.params.borrow().declared.clone()
    }

    fn timeline(&self) -> Timeline {
        let own = self.world().timeline;
        Timeline { fps: self.options.fps.unwrap_or(own.fps), ..own }
    }

    fn start(source: Arc<Source>, folder: PathBuf, options: &SceneOptions, files: Files) -> Result<Self, Diagnostic> {
        if let Some(fps) = options.fps.filter(|fps| !Timeline::FPS.contains(fps)) {
            return Err(Diagnostic::new(format!("the frame rate must be within {:?}, but is {fps}", Timeline::FPS)));
        }
        let context = Rc::new(Context::new(source, folder, options, files));
        let run = || {
            let _turn = context.budget.begin_turn();
            let lua = sandbox::new_state(context.clone())?;
            for install in INSTALLERS {
                install(&lua)?;
            }
            context.compile(&lua, &context.main)?.call::<()>(())?;
            Ok(lua)
        };
        let lua = run().map_err(|error| errors::diagnose(&context, &error))?;
        let options = options.clone();
        let mut scene =
            Self { lua, context, options, frame: 0, has_left_frames: false, has_updated: false, fixed_camera: None };
        scene.update(0.0, scene.fps().recip())?;
        if !scene.options.forgives_unknown_params {
            scene.context.params.borrow().check_all_used()?;
        }
        camera::check_direction(&scene.context)?;
        Ok(scene)
    }

    /// What only a moment that may be drawn needs, and not those on the way to it.
    fn arrive(&self) -> Result<(), Error> {
        let played = self.context.series.borrow_mut().play(&self.context);
        Ok(played.and(camera::check_direction(&self.context)).map_err(|fault| fault.in_frame(self.frame))?)
    }

    fn update_function(&self) -> Value {
        self.lua.globals().raw_get("update").unwrap_or(Value::Nil)
    }

    fn update(&mut self, time: f64, elapsed: f64) -> Result<(), Diagnostic> {
        self.context.world.borrow_mut().advance(time, elapsed);
        self.has_updated |= !self.update_function().is_nil();
        // What drawing has added to it is none of the script's doing.
        self.world().meter.take();
        let outcome = match self.update_function() {
            Value::Nil => Ok(()),
            Value::Function(update) => {
                let _turn = self.context.budget.begin_turn();
                update
                    .call((time, elapsed))
                    .map_err(|error| errors::diagnose(&self.context, &error).in_frame(self.frame))
            }
            _ => Err(Diagnostic::new("`update` must be a function").in_file(&self.context.main.name)),
        };
        self.context.world.borrow_mut().settle();
        outcome
    }
}

const INSTALLERS: [fn(&Lua) -> mlua::Result<()>; 17] = [
    atmospheres::install,
    bodies::install,
    strands::install,
    surfaces::install,
    flights::install,
    stars::install,
    telescopes::install,
    camera::install,
    entities::install,
    materials::install,
    modules::install,
    noises::install,
    params::install,
    settings::install,
    shapes::install,
    spectra::install,
    volumes::install,
];
