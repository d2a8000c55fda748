//! `barnard record`: the frames of the timeline, as images or a video.
//!
//! A video's frames are kept as images until it is complete, so an interrupted one carries on as a sequence does.

mod claim;
mod encoder;
mod frame_loop;
mod journal;
mod pattern;
mod progress;
mod recipe;
mod slurm;
mod stamp;
mod video;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

pub use slurm::Farm;
pub use video::Codec;

use crate::console::Console;
use crate::formats::{ImageFormat, Output};
use crate::profile::Trace;
use crate::{Diagnostic, Error, RenderOptions, Renderer, Scene};
use claim::{Claim, Refusal};
use encoder::Encoder;
use frame_loop::FrameLoop;
use journal::Journal;
use pattern::Pattern;
use recipe::{PICTURE_REVISION, Recipe};
use stamp::{Found, Stamp};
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
        // A task of a farm draws its frames, and leaves the video to the last job.
        if let Part::Task(frames) = &part {
            (self.frames, self.video) = (frames.clone(), None);
        }
        let outcome = self.claim().and_then(|claim| self.run_claimed(claim, part, resumes, open_renderer, console));
        // A folder that a failed start has made is of no use to anyone.
        self.journal.remove_empty_folders();
        outcome
    }

    /// A video is one file, so whoever makes it claims every frame.
    fn claim(&self) -> Result<Claim, Error> {
        let frames = if self.video.is_some() { &EVERY_FRAME } else { &self.frames };
        let first = self.journal.pattern.path_of(*self.frames.start());
        let output = self.video.as_ref().map_or(first, |video| video.path.clone());
        Claim::take(&self.journal.folder, frames).map_err(|refusal| match refusal {
            Refusal::Unwritable(source) => Error::Output { path: output, source },
            Refusal::Taken(taken) if taken == EVERY_FRAME || self.video.is_some() => Error::System(format!(
                "another barnard is already recording to {}\n  = help: wait for it to end, or record to another name; \
                 to share the work, record images with `--frames`, or use `--slurm`",
                output.display()
            )),
            Refusal::Taken(taken) => Error::System(format!(
                "another barnard is already recording frames {}..{}, from {} on\n  = help: wait for it to end, or give \
                 `--frames` a range that does not overlap",
                taken.start(),
                taken.end(),
                self.journal.pattern.path_of(*taken.start()).display()
            )),
        })
    }

    fn run_claimed(
        &mut self,
        claim: Claim,
        part: Part,
        resumes: bool,
        open_renderer: impl FnOnce() -> Result<Renderer, Error>,
        console: &mut Console,
    ) -> Result<(), Error> {
        let finished = match &part {
            Part::Task(_) | Part::Collect => self.journal.finished(&self.frames, &mut self.recipe)?,
            _ if resumes => self.journal.finished(&EVERY_FRAME, &mut self.recipe)?,
            _ => BTreeMap::new(),
        };
        if resumes && self.is_video_complete(console)? {
            return Ok(());
        }
        let missing: Vec<_> = self.frames.clone().filter(|frame| !finished.contains_key(frame)).collect();
        if matches!(part, Part::Collect) && !missing.is_empty() {
            return Err(Error::System(format!(
                "{} frames are missing, from frame {} on\n  = help: run the same command with `--resume` to draw only those",
                missing.len(),
                missing[0]
            )));
        }
        let foreign = finished.values().filter(|&&pictures| pictures != PICTURE_REVISION).count();
        console.warn_all((foreign > 0).then(|| of_another_release(&format!("{foreign} of the kept frames were"))));

        let draws = !missing.is_empty() && !matches!(part, Part::Submit(_));
        let renderer = draws.then(open_renderer).transpose()?;
        self.prepare(console)?;
        if !resumes && matches!(part, Part::Everything | Part::Submit(_)) {
            let alike = self.journal.disown_others(&self.frames, &mut self.recipe)?;
            console.warn_all(
                (alike > 0).then(|| format!("{alike} finished frames will be drawn again; `--resume` keeps them")),
            );
        }
        match part {
            Part::Submit(farm) => {
                // Tasks keep whatever is finished, and make claims of their own.
                self.journal.disown(&missing)?;
                drop(claim);
                console.result(farm.submit(&missing, &self.journal.folder)?)
            }
            _ => self.record(renderer, &missing, console),
        }
    }

    /// Only what the scene asks for as it loads is known before its last frame.
    fn stamp(&self) -> Stamp {
        let codec = self.video.as_ref().map(|video| video.codec);
        Stamp(blake3::hash(format!("{} {:?} {codec:?}", self.recipe.fingerprint(), self.frames).as_bytes()))
    }

    /// Says so, if it is.
    fn is_video_complete(&self, console: &mut Console) -> Result<bool, Error> {
        let Some(Video { path, .. }) = &self.video else { return Ok(false) };
        match self.stamp().find_in(path) {
            Some(Found::Whole { pictures }) => {
                let subject = format!("{} was", path.display());
                console.warn_all((pictures != PICTURE_REVISION).then(|| of_another_release(&subject)));
                self.journal.clear_away(self.frames.clone());
                console.result(format_args!("{} is complete already", path.display())).map(|()| true)
            }
            Some(Found::Damaged) => {
                console.warn_all([format!("{} is cut short or damaged, and will be made again", path.display())]);
                Ok(false)
            }
            None => Ok(false),
        }
    }

    fn prepare(&self, console: &mut Console) -> Result<(), Error> {
        self.video.iter().try_for_each(|video| Output::prepare(&video.path).map(drop))?;
        self.trace_path.iter().try_for_each(|path| Output::prepare(path).map(drop))?;
        self.journal.prepare(*self.frames.start())?;
        let Some(video) = &self.video else { return Ok(()) };
        console.warn_all(video.warning(self.options.size, self.scene.fps()));
        Encoder::try_out(video, &self.options, self.scene.fps(), &self.journal.folder)
    }

    fn record(&mut self, renderer: Option<Renderer>, missing: &[u64], console: &mut Console) -> Result<(), Error> {
        let start = |video| Encoder::start(video, &self.options, self.scene.fps(), &self.journal.folder);
        let (mut encoder, stamp) = (self.video.as_ref().map(start).transpose()?, self.stamp());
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
            // If the scene has read more since it loaded, no later run can tell whether the video is up to date.
            encoder.finish((self.stamp() == stamp).then_some(stamp))?;
            self.journal.clear_away(self.frames.clone());
            return console.result(format_args!("{count} frames: {}", video.path.display()));
        }
        let done = encoder.frames;
        if done > 0 && frame_loop::is_interrupted() {
            encoder.finish(None)?;
            console.note(format_args!("{} holds the first {done} frames", video.path.display()));
        }
        outcome
    }
}

fn of_another_release(subject: &str) -> String {
    format!(
        "{subject} drawn by another release of barnard, whose pictures differ from this one's; leave out `--resume` to \
         draw every frame again"
    )
}
