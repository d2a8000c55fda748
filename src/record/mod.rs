//! `barnard record`: the frames of the timeline, as images or a video.
//!
//! A video's frames are kept as images until it is complete, so an interrupted one carries on as a sequence does.

mod encoder;
mod frame_loop;
mod journal;
mod pattern;
mod progress;
mod recipe;
mod slurm;
mod video;

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

pub use slurm::Farm;
pub use video::Codec;

use crate::console::Console;
use crate::formats::{ImageFormat, Output};
use crate::profile::Trace;
use crate::{Diagnostic, Error, RenderOptions, Renderer, Scene};
use encoder::Encoder;
use frame_loop::FrameLoop;
use journal::Journal;
use pattern::Pattern;
use recipe::Recipe;
use video::Video;

const EVERY_FRAME: RangeInclusive<u64> = 0..=u64::MAX;

/// Where the frames go.
pub struct Destination {
    journal: Journal,
    video: Option<Video>,
}

impl Destination {
    pub fn parse(output: &Path, codec: Option<Codec>) -> Result<Self, Diagnostic> {
        let video = Video::of(output, codec)?;
        let pattern = if video.is_some() { Pattern::for_video(output) } else { Pattern::parse(output) }?;
        Ok(Self { journal: Journal::beside(pattern), video })
    }

    pub fn is_deep_by_default(&self) -> bool {
        self.video.as_ref().is_some_and(|video| video.codec == Codec::Prores)
    }
}

/// Which part of the work this process does.
pub enum Part {
    Everything,
    Submit(Farm),
    /// Draws these frames, unless they are finished.
    Task(RangeInclusive<u64>),
    /// Checks that all the frames are there, and encodes them.
    Collect,
}

pub struct Job {
    scene: Scene,
    options: RenderOptions,
    journal: Journal,
    video: Option<Video>,
    frames: RangeInclusive<u64>,
    recipe: Recipe,
    trace_path: Option<PathBuf>,
}

impl Job {
    /// Without `frames`, it takes all of the timeline's.
    pub fn new(
        scene: Scene,
        options: RenderOptions,
        Destination { journal, video }: Destination,
        frames: Option<RangeInclusive<u64>>,
    ) -> Result<Self, Diagnostic> {
        let last = scene.frame_count() - 1;
        let frames = frames.unwrap_or(0..=last);
        if *frames.end() > last {
            return Err(Diagnostic::new(format!(
                "`--frames` goes to {}, but the timeline ends at frame {last}",
                frames.end()
            ))
            .help("lengthen the scene's `timeline`"));
        } else if *frames.end() > Scene::LAST_FRAME {
            return Err(Diagnostic::new(format!("the timeline goes past the limit of {} frames", Scene::LAST_FRAME)));
        }
        Ok(Self { recipe: Recipe::new(&scene, &options), scene, options, journal, video, frames, trace_path: None })
    }

    pub fn tracing_to(self, trace_path: Option<PathBuf>) -> Self {
        Self { trace_path, ..self }
    }

    pub fn run(
        mut self,
        part: Part,
        resumes: bool,
        open_renderer: impl FnOnce() -> Result<Renderer, Error>,
        console: &mut Console,
    ) -> Result<(), Error> {
        // Only what the scene asks for as it loads is known before its last frame.
        let stamp = blake3::hash(
            format!("{} {:?} {:?}", self.recipe.fingerprint(), self.frames, self.video.as_ref().map(|it| it.codec))
                .as_bytes(),
        );
        let finished = match &part {
            Part::Task(frames) => {
                (self.frames, self.video) = (frames.clone(), None);
                self.journal.finished(frames, &mut self.recipe)?
            }
            Part::Collect => self.journal.finished(&self.frames, &mut self.recipe)?,
            _ if resumes => self.journal.finished(&EVERY_FRAME, &mut self.recipe)?,
            _ => BTreeSet::new(),
        };
        let missing: Vec<_> = self.frames.clone().filter(|frame| !finished.contains(frame)).collect();
        if let Some(video) = self.video.as_ref().filter(|video| resumes && encoder::bears_stamp(&video.path, stamp)) {
            self.journal.clear_away(self.frames.clone());
            return console.result(format_args!("{} is complete already", video.path.display()));
        } else if matches!(part, Part::Collect) && !missing.is_empty() {
            return Err(Error::System(format!(
                "{} frames are missing, from frame {} on\n  = help: run the same command with `--resume` to draw only those",
                missing.len(),
                missing[0]
            )));
        }

        let draws = !missing.is_empty() && !matches!(part, Part::Submit(_));
        let renderer = draws.then(open_renderer).transpose()?;
        // A folder that a failed start has made is of no use to anyone.
        self.prepare(console).inspect_err(|_| self.journal.remove_empty_folders())?;
        if !resumes && matches!(part, Part::Everything | Part::Submit(_)) {
            let alike = self.journal.disown_others(&self.frames, &mut self.recipe)?;
            console.warn_all(
                (alike > 0).then(|| format!("{alike} finished frames will be drawn again; `--resume` keeps them")),
            );
        }
        match part {
            Part::Submit(farm) => {
                // Tasks keep whatever is finished.
                self.journal.disown(&missing)?;
                console.result(farm.submit(&missing, &self.journal.folder)?)
            }
            _ => self.record(renderer, &missing, stamp, console),
        }
    }

    fn prepare(&self, console: &mut Console) -> Result<(), Error> {
        self.video.iter().try_for_each(|video| Output::prepare(&video.path).map(drop))?;
        self.trace_path.iter().try_for_each(|path| Output::prepare(path).map(drop))?;
        self.journal.prepare(*self.frames.start())?;
        let Some(video) = &self.video else { return Ok(()) };
        let advice =
            "at an odd size the video keeps full colour (4:4:4), which some players lack; even sizes play anywhere";
        console.warn_all(video.needs_full_colour(self.options.size).then(|| advice.into()));
        Encoder::try_out(video, &self.options, self.scene.fps(), &self.journal.folder)
    }

    fn record(
        mut self,
        renderer: Option<Renderer>,
        missing: &[u64],
        stamp: blake3::Hash,
        console: &mut Console,
    ) -> Result<(), Error> {
        let start = |video| Encoder::start(video, &self.options, self.scene.fps(), &self.journal.folder);
        let (mut encoder, files) = (self.video.as_ref().map(start).transpose()?, self.scene.files());
        let device = renderer.as_ref().map_or("no device", |renderer| &renderer.device().name);
        let mut trace = self.trace_path.as_ref().map(|_| Trace::new(device));
        let (scene, recipe) = (&mut self.scene, &mut self.recipe);
        let planes = ImageFormat::of(&self.journal.pattern.path_of(0))?.planes();
        let frames =
            FrameLoop { scene, options: &self.options, planes, recipe, renderer, missing, trace: trace.as_mut() };
        let outcome = frames.run(self.frames.clone(), &self.journal, encoder.as_mut(), console);
        let traced = self
            .trace_path
            .iter()
            .zip(trace)
            .try_for_each(|(path, it)| Output::prepared(path).write(it.json().as_bytes()));
        let outcome = outcome.and(traced);

        let count = self.frames.end() - self.frames.start() + 1;
        let (Some(encoder), Some(video)) = (encoder, &self.video) else {
            let [first, last] =
                [self.frames.start(), self.frames.end()].map(|&frame| self.journal.pattern.path_of(frame));
            return outcome.and_then(|()| {
                console.result(format_args!("{count} frames: {} to {}", first.display(), last.display()))
            });
        };
        if outcome.is_ok() {
            encoder.finish((self.scene.files() == files).then_some(stamp))?;
            self.journal.clear_away(self.frames.clone());
            return console.result(format_args!("{count} frames: {}", video.path.display()));
        }
        let done = encoder.frames;
        if done > 0 && frame_loop::is_interrupted() {
            encoder.finish(None)?;
            console.note(format_args!("{} holds the first {done} frames", video.path.display()));
        } else {
            drop(encoder);
            self.journal.remove_empty_folders();
        }
        outcome
    }
}
