//! The last resort against a script whose time the count of instructions misses.
//!
//! One instruction of Lua's can compare two vast strings, follow two thousand metatables or collect a heap of weak
//! tables. Nothing can be charged for that, so a thread watches the time that each turn takes.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use cpu_time::ProcessTime;

use crate::diagnostic::{Diagnostic, Place};

/// Some thirty times what an ordinary instruction takes, so that on any machine the count runs out first.
const NANOSECONDS_PER_INSTRUCTION: u64 = 150;
/// On top of that, so that under a small limit one slow moment ends no script.
const GRACE: Duration = Duration::from_millis(400);
/// A script that is overdue by this much is stuck in instructions too slow for Lua's hook to come round.
const STUCK_AFTER: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(50);

static STUCK_HANDLER: OnceLock<fn(Diagnostic)> = OnceLock::new();

/// Sets what is done, on another thread, about a script that is overdue and cannot be interrupted. Only ending the
/// process stops it sooner, which is not for a library to decide.
pub fn on_stuck_script(handler: fn(Diagnostic)) {
    STUCK_HANDLER.get_or_init(|| handler);
}

pub struct Watchdog {
    watched: Arc<Watched>,
    /// Dropping it ends the thread.
    _lifeline: mpsc::Sender<()>,
}

struct Watched {
    script_name: String,
    instructions: u64,
    is_timing: AtomicBool,
    turn_nanoseconds: AtomicU64,
    wants_place: AtomicBool,
    /// Where the script was when it was last asked.
    place: Mutex<Option<Place>>,
}

impl Watchdog {
    pub fn start(script_name: &str, instructions: u64) -> Self {
        let watched = Arc::new(Watched {
            script_name: script_name.into(),
            instructions,
            is_timing: AtomicBool::new(false),
            turn_nanoseconds: AtomicU64::new(0),
            wants_place: AtomicBool::new(true),
            place: Mutex::default(),
        });
        let ((lifeline, ended), seen) = (mpsc::channel(), watched.clone());
        // Where no thread can be had, the count of instructions still holds.
        let _ = std::thread::Builder::new().name("watchdog".into()).spawn(move || seen.watch(&ended));
        Self { watched, _lifeline: lifeline }
    }

    pub fn begin_turn(&self) {
        self.watched.turn_nanoseconds.store(0, Relaxed);
        self.set_timing(true);
    }

    pub fn set_timing(&self, is_timing: bool) {
        self.watched.is_timing.store(is_timing, Relaxed);
    }

    /// For time that passed while it was not timing, and has turned out to count.
    pub fn add(&self, time: Duration) {
        self.watched.add(time);
    }

    /// The instructions that this turn's time stands for.
    pub fn instructions_timed(&self) -> u64 {
        self.watched.turn_nanoseconds.load(Relaxed) / NANOSECONDS_PER_INSTRUCTION
    }

    pub fn fault(&self) -> Option<Diagnostic> {
        self.watched.is_overdue_by(Duration::ZERO).then(|| self.watched.fault())
    }

    /// Finding the place is slow, so `find` is called only once a tick.
    pub fn note_place(&self, find: impl FnOnce() -> Option<Place>) {
        if self.watched.wants_place.load(Relaxed)
            && let Some(place) = find()
        {
            self.watched.wants_place.store(false, Relaxed);
            *self.watched.place() = Some(place);
        }
    }
}

impl Watched {
    fn watch(&self, ended: &mpsc::Receiver<()>) {
        let mut since = (Instant::now(), ProcessTime::now());
        while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
            // The clock runs on while the process waits for a busy machine, and the process's own time includes
            // that of threads that are drawing. The lesser of the two is nearest to the script's.
            let tick = since.0.elapsed().min(since.1.elapsed());
            since = (Instant::now(), ProcessTime::now());
            if self.is_timing.load(Relaxed) {
                self.add(tick);
                self.wants_place.store(true, Relaxed);
                if let Some(handler) = STUCK_HANDLER.get().filter(|_| self.is_overdue_by(STUCK_AFTER)) {
                    handler(match self.place().clone() {
                        Some(place) => self.fault().at(place),
                        None => self.fault().in_file(&self.script_name),
                    });
                }
            }
        }
    }

    fn add(&self, time: Duration) {
        self.turn_nanoseconds.fetch_add(time.as_nanos() as u64, Relaxed);
    }

    fn is_overdue_by(&self, margin: Duration) -> bool {
        let beyond_grace = self.turn_nanoseconds.load(Relaxed).saturating_sub((GRACE + margin).as_nanos() as u64);
        beyond_grace / NANOSECONDS_PER_INSTRUCTION > self.instructions
    }

    fn fault(&self) -> Diagnostic {
        Diagnostic::new(format!("the script ran past the time for its limit of {} instructions", self.instructions))
            .help("look for an endless loop over long strings or large tables, or raise `--max-instructions`")
    }

    fn place(&self) -> MutexGuard<'_, Option<Place>> {
        self.place.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
