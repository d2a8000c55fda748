//! The loop over the frames. While the device draws one, this thread prepares the next, and another thread writes
//! and encodes the one before.

use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, SyncSender};
use std::time::{Duration, Instant};

use super::encoder::Encoder;
use super::journal::Journal;
use super::progress::Progress;
use super::recipe::Recipe;
use crate::console::Console;
use crate::formats::Planes;
use crate::gpu::Pace;
use crate::profile::Trace;
use crate::render::{FrameInFlight, FrameRequest};
use crate::{Error, GpuError, Picture, RenderOptions, Renderer, Scene};

/// Two larger frames are never in memory together.
const MAX_OVERLAPPED_PIXELS: u32 = 4096 * 4096;
const ANSWERS_WITHIN: Duration = Duration::from_millis(500);

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub fn is_interrupted() -> bool {
    IS_INTERRUPTED.load(Ordering::Relaxed)
}

pub struct FrameLoop<'a> {
    pub scene: &'a mut Scene,
    pub options: &'a RenderOptions,
    /// Those that the frames' files are made from.
    pub planes: Planes,
    pub recipe: &'a mut Recipe,
    /// There is one if any frame is missing.
    pub renderer: Option<Renderer>,
    /// In rising order.
    pub missing: &'a [u64],
    pub trace: Option<&'a mut Trace>,
}

/// A frame that has been submitted, and all that must be said of it once it is drawn.
struct Pending {
    number: u64,
    frame: FrameInFlight,
    recipe: Recipe,
    warnings: Vec<String>,
    /// When its script began to run, and when the last of it was submitted.
    span: [Instant; 2],
}

enum Delivery {
    Drawn(u64, Picture, Box<Recipe>),
    Kept(u64),
    /// Taking it shows that the one before has been dealt with.
    Nothing,
}

impl FrameLoop<'_> {
    pub fn run(
        mut self,
        frames: RangeInclusive<u64>,
        journal: &Journal,
        mut encoder: Option<&mut Encoder>,
        console: &mut Console,
    ) -> Result<(), Error> {
        // A second Ctrl-C does not wait. Without the handler, the first is a kill, which loses no frame either.
        let _ = ctrlc::set_handler(|| {
            if IS_INTERRUPTED.swap(true, Ordering::Relaxed) {
                std::process::exit(1);
            }
        });
        let (deliveries, inbox) = mpsc::sync_channel(0);
        let store = move |delivery| match (delivery, &mut encoder) {
            (Delivery::Drawn(frame, picture, recipe), encoder) => {
                journal.save(frame, &picture, *recipe)?;
                encoder.as_mut().map_or(Ok(()), |encoder| encoder.add(picture.rgb_rows(u16::to_ne_bytes)))
            }
            (Delivery::Kept(frame), Some(encoder)) => encoder.add([read_rgb(&journal.pattern.path_of(frame))?]),
            _ => Ok(()),
        };
        std::thread::scope(|scope| {
            let writer = scope.spawn(|| inbox.into_iter().try_for_each(store));
            let drawing = self.draw(frames, deliveries, console);
            writer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).and(drawing)
        })
    }

    /// Ends early if the writer has failed, whose own error then says why.
    fn draw(
        &mut self,
        frames: RangeInclusive<u64>,
        writer: SyncSender<Delivery>,
        console: &mut Console,
    ) -> Result<(), Error> {
        let progress = Progress::new(self.missing.len() as u64);
        let is_huge = self.options.size[0] * self.options.size[1] > MAX_OVERLAPPED_PIXELS;
        self.renderer.iter_mut().for_each(Renderer::compile_ahead);
        // Returns whether the writer is still there.
        let mut deliver = |this: &mut Self, pending: Option<Pending>| {
            let Some(pending) = pending else { return Ok(true) };
            let number = pending.number;
            let delivery = this.finish(pending, &progress, console).map_err(|error| stopped_at(number, error))?;
            Ok::<_, Error>(writer.send(delivery).is_ok() && (!is_huge || writer.send(Delivery::Nothing).is_ok()))
        };
        let mut in_flight = None;
        for number in frames {
            let next = self.submit(number);
            // The frame before is kept, whatever has become of this one.
            let mut goes_on = deliver(self, in_flight.take())?;
            match next.map_err(|error| stopped_at(number, error))? {
                None => goes_on &= writer.send(Delivery::Kept(number)).is_ok(),
                next if is_huge => goes_on &= deliver(self, next)?,
                next => in_flight = next,
            }
            if !goes_on {
                return Ok(());
            }
        }
        deliver(self, in_flight).map(drop)
    }

    /// `None` for a frame that is finished already.
    fn submit(&mut self, number: u64) -> Result<Option<Pending>, Error> {
        if is_interrupted() {
            return Err(GpuError::Cancelled.into());
        }
        let Some(renderer) = self.renderer.as_mut().filter(|_| self.missing.binary_search(&number).is_ok()) else {
            return Ok(None);
        };
        let began = Instant::now();
        self.scene.seek_frame(number)?;
        let changes = self.recipe.follow(self.scene);
        let pace = Some(Pace { interval: ANSWERS_WITHIN, goes_on: &|_| !is_interrupted() });
        let submitted = renderer.submit(FrameRequest {
            pace,
            downloads: true,
            planes: self.planes,
            ..FrameRequest::new(&self.scene.world(), self.scene.fps(), self.options)
        });
        let frame = submitted.map_err(|error| match error {
            Error::Input(fault) => fault.in_frame(number).into(),
            other => other,
        })?;
        let (recipe, warnings) = (self.recipe.clone(), [changes, self.scene.take_warnings()].concat());
        Ok(Some(Pending { number, frame, recipe, warnings, span: [began, Instant::now()] }))
    }

    fn finish(&mut self, pending: Pending, progress: &Progress, console: &mut Console) -> Result<Delivery, Error> {
        let Pending { number, frame, recipe, warnings, span } = pending;
        let (report, picture) = self.renderer.as_mut().expect("it submitted the frame").finish(frame)?;
        self.trace.iter_mut().for_each(|trace| trace.add(number, span, &report));
        progress.note_drawn(number, warnings.into_iter().chain(report.warnings), console);
        Ok(Delivery::Drawn(number, picture.expect("the frame was asked to download it"), recipe.into()))
    }
}

/// Says how to carry on, after a fault that is none of the scene's.
fn stopped_at(frame: u64, error: Error) -> Error {
    match error {
        Error::Gpu(GpuError::Cancelled) => {
            Error::System(format!("interrupted at frame {frame}\n  = help: `--resume` carries on from there"))
        }
        Error::Gpu(GpuError::DeviceLost { .. }) => Error::System(format!(
            "{error}\n  = help: the frames before {frame} are kept, and the same command with `--resume` carries on from there"
        )),
        other => other,
    }
}

fn read_rgb(path: &Path) -> Result<Vec<u8>, Error> {
    let read = || {
        let mut reader = image::ImageReader::open(path)?;
        // Its hash has shown that it is one of ours.
        reader.no_limits();
        reader.decode().map(image::DynamicImage::into_bytes)
    };
    read().map_err(|error| Error::System(format!("cannot read {} back: {error}", path.display())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lost_device_says_what_was_lost_and_how_to_carry_on() {
        let error =
            stopped_at(12, GpuError::DeviceLost { device: "Radeon".into(), passes: vec!["probe", "march"] }.into());
        for words in ["Radeon was lost while it ran `probe`, `march`", "`--size`", "before 12 are kept", "`--resume`"] {
            assert!(error.to_string().contains(words), "{error}");
        }
        assert_eq!(error.exit_status(), 1);
    }
}
