//! `barnard record`: the frames of the timeline, as an image sequence.

mod pattern;

use std::ops::RangeInclusive;

use indicatif::{ProgressBar, ProgressStyle};

pub use pattern::Pattern;

use crate::cli::Console;
use crate::diagnostic::Diagnostic;
use crate::formats::Output;
use crate::{Error, RenderOptions, Renderer, Scene};

/// The frames asked for, or else all of the timeline's.
pub fn frames_of(scene: &Scene, asked: Option<RangeInclusive<u64>>) -> Result<RangeInclusive<u64>, Diagnostic> {
    let last = scene.frame_count() - 1;
    match asked {
        Some(frames) if *frames.end() > last => {
            Err(Diagnostic::new(format!("`--frames` goes to {}, but the timeline ends at frame {last}", frames.end()))
                .help("lengthen the scene's `timeline`"))
        }
        asked => Ok(asked.unwrap_or(0..=last)),
    }
}

pub fn run(
    scene: &mut Scene,
    renderer: &mut Renderer,
    options: &RenderOptions,
    pattern: &Pattern,
    frames: RangeInclusive<u64>,
    console: &mut Console,
) -> Result<(), Error> {
    Output::prepare(&pattern.path_of(*frames.start()))?;
    let count = frames.end() - frames.start() + 1;
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} frames, {eta} left");
    let progress = ProgressBar::new(count).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    for frame in frames.clone() {
        scene.seek_frame(frame)?;
        let report = renderer.draw(scene, options)?;
        progress.suspend(|| console.warn_all(scene.take_warnings().into_iter().chain(report.warnings)));
        renderer.picture()?.save(pattern.path_of(frame))?;
        progress.inc(1);
        if progress.is_hidden() {
            console.note(format_args!("frame {frame} done, {} of {count}", progress.position()));
        }
    }
    progress.finish_and_clear();
    let [first, last] = [frames.start(), frames.end()].map(|&frame| pattern.path_of(frame));
    console.result(format_args!("{count} frames: {} to {}", first.display(), last.display()))
}
