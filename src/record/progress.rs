//! A bar with the time left, or plain lines where there is no terminal.

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

use crate::console::Console;

pub struct Progress(ProgressBar);

impl Progress {
    pub fn new(frames: u64) -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} frames, {eta} left");
        let bar = ProgressBar::new(frames).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        bar.tick();
        Self(bar)
    }

    pub fn note_drawn(&self, frame: u64, warnings: impl IntoIterator<Item = String>, console: &mut Console) {
        let Self(bar) = self;
        bar.suspend(|| console.warn_all(warnings));
        bar.inc(1);
        if bar.is_hidden() {
            let (done, count, left) = (bar.position(), bar.length().unwrap_or(0), HumanDuration(bar.eta()));
            console.note(format_args!("frame {frame} done, {done} of {count}, {left} left"));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
