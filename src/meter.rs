//! Counting work, so that a script can be charged for it and stopped in the middle of it.

use std::cell::Cell;

/// The unit is one of a script's instructions: a few tens of nanoseconds at most.
#[derive(Debug)]
pub struct Meter {
    used: Cell<u64>,
    limit: u64,
}

/// One with no limit.
impl Default for Meter {
    fn default() -> Self {
        Self::up_to(u64::MAX)
    }
}

impl Meter {
    pub fn up_to(limit: u64) -> Self {
        Self { used: Cell::new(0), limit }
    }

    pub fn add(&self, work: u64) {
        self.used.update(|used| used.saturating_add(work));
    }

    /// Adds work that is about to be done, and says whether it is within the limit. If not, the caller may return
    /// any answer, since whoever set the limit discards it.
    pub fn allows(&self, work: u64) -> bool {
        self.add(work);
        self.used.get() <= self.limit
    }

    /// What has been added since the last call.
    pub fn take(&self) -> u64 {
        self.used.take()
    }
}
