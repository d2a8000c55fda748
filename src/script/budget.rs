//! What a script may spend in one turn: on loading, or on one `update`. Work is counted, not timed, so a scene that
//! loads on one machine loads on a slower one. The watchdog ends only what the count cannot see.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use cpu_time::ThreadTime;

use super::fields::{Fault, Result};
use super::watchdog::Watchdog;
use crate::meter::Meter;

pub const DEFAULT_INSTRUCTIONS: u64 = 2_000_000_000;
pub const DEFAULT_MEMORY_MIB: u32 = 1024;

/// What work outside Lua's own loop counts as, in instructions that take about as long.
pub mod cost {
    pub const CALL: u64 = 400;
    /// For a call that reads no table of fields.
    pub const SMALL_CALL: u64 = 10;
    pub const FIELD: u64 = 100;
    /// For finding an error's line and writing its traceback.
    pub const FAULT: u64 = 4000;
    pub const SHAPE_PART: u64 = 200;
    pub const POINT: u64 = 10;
    /// For each entry of a list that is read.
    pub const ENTRY: u64 = 20;
    pub const FLIGHT_KEY: u64 = 100;
    pub const TEXT_KIB: u64 = 32;
    pub const PRINTED_LINE: u64 = 200;
    pub const PRINTED_KIB: u64 = 1000;
    pub const FILE: u64 = 100_000;
    /// For collecting garbage, and for making it.
    pub const HEAP_KIB: u64 = 64;
    pub const FILE_KIB: u64 = 500;
}

/// Shapes and entities lie outside Lua's heap. Between them they may take this many times its limit.
const PROCESS_SHARES: u64 = 3;
/// Asking the system takes as long as a few thousand instructions.
const INSTRUCTIONS_PER_MEMORY_CHECK: u64 = 1_000_000;

thread_local! {
    /// That of the script whose turn it is.
    static RUNNING: RefCell<Option<Rc<Budget>>> = const { RefCell::new(None) };
}

/// Spends from the budget of the script that is running.
pub fn charge(instructions: u64) -> Result<()> {
    RUNNING.with_borrow(|running| running.as_ref().map_or(Ok(()), |budget| budget.spend(instructions)))
}

/// What the script that is running has left.
pub fn remaining() -> u64 {
    RUNNING
        .with_borrow(|running| running.as_ref().map_or(u64::MAX, |it| it.instructions.saturating_sub(it.spent.get())))
}

/// For work that may have to be given up halfway.
pub fn metered<T>(work: impl FnOnce(&Meter) -> T) -> Result<T> {
    let meter = Meter::up_to(remaining());
    let result = work(&meter);
    charge(meter.take()).map(|()| result)
}

pub struct Budget {
    instructions: u64,
    pub memory_mib: u32,
    pub watchdog: Watchdog,
    spent: Cell<u64>,
    next_memory_check: Cell<u64>,
    /// The process's resident bytes when it was first asked in this turn.
    baseline: Cell<Option<u64>>,
    is_out_of_memory: Cell<bool>,
}

/// While it lasts, [`charge`] spends from its budget.
pub struct Turn {
    budget: Rc<Budget>,
}

impl Drop for Turn {
    fn drop(&mut self) {
        self.budget.watchdog.set_timing(false);
        RUNNING.set(None);
    }
}

impl Budget {
    pub fn new(script_name: &str, instructions: Option<u64>, memory_mib: Option<u32>) -> Self {
        let instructions = instructions.unwrap_or(DEFAULT_INSTRUCTIONS);
        Self {
            instructions,
            memory_mib: memory_mib.unwrap_or(DEFAULT_MEMORY_MIB),
            watchdog: Watchdog::start(script_name, instructions),
            spent: Cell::default(),
            next_memory_check: Cell::default(),
            baseline: Cell::default(),
            is_out_of_memory: Cell::default(),
        }
    }

    pub fn memory_bytes(&self) -> u64 {
        u64::from(self.memory_mib) << 20
    }

    pub fn begin_turn(self: &Rc<Self>) -> Turn {
        self.spent.set(0);
        self.next_memory_check.set(INSTRUCTIONS_PER_MEMORY_CHECK);
        self.baseline.set(None);
        self.is_out_of_memory.set(false);
        self.watchdog.begin_turn();
        RUNNING.set(Some(self.clone()));
        Turn { budget: self.clone() }
    }

    /// In the latest turn.
    pub fn counted(&self) -> u64 {
        self.spent.get()
    }

    /// Once it has failed, it fails until the next turn.
    pub fn spend(&self, instructions: u64) -> Result<()> {
        self.spent.update(|spent| spent.saturating_add(instructions));
        if self.spent.get() > self.instructions {
            return Err(Fault::new(format!("the script ran past its limit of {} instructions", self.instructions))
                .help("look for an endless loop, or raise `--max-instructions`"));
        } else if let Some(fault) = self.watchdog.fault() {
            return Err(fault.into());
        }
        if self.spent.get() >= self.next_memory_check.get() && !self.is_out_of_memory.get() {
            let resident = resident_bytes();
            let baseline = self.baseline.get().unwrap_or(resident);
            self.is_out_of_memory.set(resident.saturating_sub(baseline) > PROCESS_SHARES * self.memory_bytes());
            self.baseline.set(Some(baseline));
            self.next_memory_check.set(self.spent.get().saturating_add(INSTRUCTIONS_PER_MEMORY_CHECK));
        }
        if self.is_out_of_memory.get() {
            let mebibytes = PROCESS_SHARES * u64::from(self.memory_mib);
            return Err(Fault::new(format!("the script's objects took more than {mebibytes} MiB of memory"))
                .help("look for a loop that makes them without end, or raise `--max-memory`"));
        }
        Ok(())
    }

    /// For reading a file. Its own limits bound the time and the memory that it takes, so the first reading counts
    /// toward neither. `is_repeated` tells afterwards whether this was a later one.
    pub fn reading<T>(&self, read: impl FnOnce() -> T, is_repeated: impl FnOnce(&T) -> bool) -> T {
        let (bytes_before, began) = (resident_bytes(), ThreadTime::now());
        self.watchdog.set_timing(false);
        let done = read();
        self.watchdog.set_timing(true);
        if is_repeated(&done) {
            self.watchdog.add(began.elapsed());
        } else {
            self.baseline.update(|baseline| Some(baseline? + resident_bytes().saturating_sub(bytes_before)));
        }
        done
    }
}

fn resident_bytes() -> u64 {
    memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem as u64)
}
