//! What a script may spend on loading, and on each `update`. The clock plays no part, so a scene that
//! loads on one machine loads on a slower one.

use std::cell::Cell;

use super::fields::{Fault, Result};

pub const DEFAULT_INSTRUCTIONS: u64 = 2_000_000_000;
pub const DEFAULT_MEMORY_MIB: u32 = 1024;

/// What work outside Lua's own loop counts as, in instructions that take about as long.
pub mod cost {
    pub const CALL: u64 = 400;
    pub const FIELD: u64 = 100;
    /// For finding an error's line and writing its traceback.
    pub const FAULT: u64 = 4000;
    pub const SHAPE_PART: u64 = 200;
    pub const POINT: u64 = 10;
    pub const FILE: u64 = 100_000;
    /// For collecting garbage, and for making it.
    pub const HEAP_KIB: u64 = 64;
    pub const FILE_KIB: u64 = 500;
}

/// Shapes and entities lie outside Lua's heap. Between them they may take this many times its limit.
const PROCESS_SHARES: u64 = 3;
/// Asking the system takes as long as a few thousand instructions.
const INSTRUCTIONS_PER_MEMORY_CHECK: u64 = 1_000_000;

pub struct Budget {
    instructions: u64,
    pub memory_mib: u32,
    spent: Cell<u64>,
    next_memory_check: Cell<u64>,
    /// The process's resident bytes when it was first asked in this turn.
    baseline: Cell<Option<u64>>,
}

impl Budget {
    pub fn new(instructions: Option<u64>, memory_mib: Option<u32>) -> Self {
        Self {
            instructions: instructions.unwrap_or(DEFAULT_INSTRUCTIONS),
            memory_mib: memory_mib.unwrap_or(DEFAULT_MEMORY_MIB),
            spent: Cell::default(),
            next_memory_check: Cell::new(INSTRUCTIONS_PER_MEMORY_CHECK),
            baseline: Cell::default(),
        }
    }

    pub fn memory_bytes(&self) -> u64 {
        u64::from(self.memory_mib) << 20
    }

    pub fn renew(&self) {
        self.spent.set(0);
        self.next_memory_check.set(INSTRUCTIONS_PER_MEMORY_CHECK);
        self.baseline.set(None);
    }

    /// Once it has failed, it fails until the budget is renewed.
    pub fn spend(&self, instructions: u64) -> Result<()> {
        self.spent.update(|spent| spent.saturating_add(instructions));
        if self.spent.get() > self.instructions {
            return Err(Fault::new(format!("the script ran past its limit of {} instructions", self.instructions))
                .help("look for an endless loop, or raise `--max-instructions`"));
        }
        if self.spent.get() >= self.next_memory_check.get() {
            let resident = resident_bytes();
            let baseline = self.baseline.get().unwrap_or(resident);
            if resident.saturating_sub(baseline) > PROCESS_SHARES * self.memory_bytes() {
                let mebibytes = PROCESS_SHARES * u64::from(self.memory_mib);
                return Err(Fault::new(format!("the script's objects took more than {mebibytes} MiB of memory"))
                    .help("look for a loop that makes them without end, or raise `--max-memory`"));
            }
            self.baseline.set(Some(baseline));
            self.next_memory_check.set(self.spent.get() + INSTRUCTIONS_PER_MEMORY_CHECK);
        }
        Ok(())
    }

    /// For reading a file, whose own limit bounds the memory that it takes.
    pub fn uncounted<T>(&self, read: impl FnOnce() -> T) -> T {
        let (before, done) = (resident_bytes(), read());
        self.baseline.update(|baseline| Some(baseline? + resident_bytes().saturating_sub(before)));
        done
    }
}

fn resident_bytes() -> u64 {
    memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem as u64)
}
