//! The loop over the frames. One thread draws while another writes and encodes the frame before.

use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, SyncSender};
use std::time::Duration;

use super::encoder::Encoder;
use super::journal::Journal;
use super::progress::Progress;
use super::recipe::Recipe;
use crate::cli::Console;
use crate::render::{Pace, Steering};
use crate::{Error, Picture, RenderOptions, Renderer, Scene};

/// Two larger frames are never in memory together.
const MOST_OVERLAPPED_PIXELS: u32 = 4096 * 4096;
const ANSWERS_WITHIN: Duration = Duration::from_millis(500);

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub fn is_interrupted() -> bool {
    IS_INTERRUPTED.load(Ordering::Relaxed)
}

pub struct Reel<'a> {
    pub scene: &'a mut Scene,
    pub options: &'a RenderOptions,
    pub recipe: &'a mut Recipe,
    /// There is one if any frame is missing.
    pub renderer: Option<Renderer>,
    /// In rising order.
    pub missing: &'a [u64],
}

enum Delivery {
    Drawn(u64, Picture, Box<Recipe>),
    Kept(u64),
    /// Taking it shows that the one before has been dealt with.
    Nothing,
}

impl Reel<'_> {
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
                encoder.as_mut().map_or(Ok(()), |encoder| encoder.add(&picture.rgb_bytes()))
            }
            (Delivery::Kept(frame), Some(encoder)) => encoder.add(&read_rgb(&journal.pattern.path_of(frame))?),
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
        let pace = Pace { interval: ANSWERS_WITHIN, goes_on: &|_| !is_interrupted() };
        for frame in frames {
            let interrupted =
                || Error::System(format!("interrupted at frame {frame}\n  = help: `--resume` carries on from there"));
            let delivery = match self.renderer.as_mut().filter(|_| self.missing.binary_search(&frame).is_ok()) {
                _ if is_interrupted() => return Err(interrupted()),
                Some(renderer) => {
                    self.scene.seek_frame(frame)?;
                    self.recipe.follow(self.scene);
                    let report = renderer.draw_steered(self.scene, self.options, Steering::default(), Some(pace))?;
                    let warnings =
                        self.scene.take_warnings().into_iter().chain(report.ok_or_else(interrupted)?.warnings);
                    progress.note_drawn(frame, warnings, console);
                    Delivery::Drawn(frame, renderer.picture()?, self.recipe.clone().into())
                }
                None => Delivery::Kept(frame),
            };
            let waits = self.options.size[0] * self.options.size[1] > MOST_OVERLAPPED_PIXELS;
            if writer.send(delivery).is_err() || waits && writer.send(Delivery::Nothing).is_err() {
                break;
            }
        }
        Ok(())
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
