//! Keeps two recorders from working on the same frames of one output.
//!
//! A claim is an empty file whose name gives the frames, and which its recorder keeps locked. The system unlocks it
//! when the recorder ends in any way, so a kill leaves no claim that counts.

use std::fs::{File, TryLockError};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Duration;

const PREFIX: &str = "claim-";
/// Two recorders that start together may each see the other's claim. Both then wait a while, and try again.
const ATTEMPTS: u32 = 5;
const LONGEST_WAIT_MS: u64 = 60;

pub struct Claim {
    path: PathBuf,
    _locked: File,
}

pub enum Refusal {
    /// Another recorder has these frames.
    Taken(RangeInclusive<u64>),
    Unwritable(io::Error),
}

impl Claim {
    pub fn take(folder: &Path, frames: &RangeInclusive<u64>) -> Result<Self, Refusal> {
        let attempt = || {
            let claim = Self::publish(folder, frames).map_err(Refusal::Unwritable)?;
            claim.rival_for(folder, frames).map_or(Ok(claim), |taken| Err(Refusal::Taken(taken)))
        };
        (1..ATTEMPTS).fold(attempt(), |outcome, _| {
            outcome.or_else(|_| {
                std::thread::sleep(Duration::from_millis(random() % LONGEST_WAIT_MS));
                attempt()
            })
        })
    }

    /// The file is locked before it gets its name, or another recorder could take it for one that a kill has left.
    fn publish(folder: &Path, frames: &RangeInclusive<u64>) -> io::Result<Self> {
        std::fs::create_dir_all(folder)?;
        let name = format!("{PREFIX}{}-{}-{:x}", frames.start(), frames.end(), random());
        let (unnamed, path) = (folder.join(format!("new-{name}")), folder.join(name));
        let file = File::create_new(&unnamed)?;
        // Some network file systems have no locks. Recording there goes on unguarded.
        let _ = file.try_lock();
        std::fs::rename(unnamed, &path).map(|()| Self { path, _locked: file })
    }

    /// The frames of a living recorder that overlap these. Clears away the claims of dead ones.
    fn rival_for(&self, folder: &Path, frames: &RangeInclusive<u64>) -> Option<RangeInclusive<u64>> {
        let paths = std::fs::read_dir(folder).ok()?.flatten().map(|entry| entry.path());
        paths.filter(|path| *path != self.path).find_map(|path| {
            let theirs = frames_of(&path).filter(|it| it.start() <= frames.end() && frames.start() <= it.end())?;
            match File::open(&path).ok()?.try_lock_shared() {
                Err(TryLockError::WouldBlock) => return Some(theirs),
                Err(TryLockError::Error(_)) => {}
                Ok(()) => _ = std::fs::remove_file(&path),
            }
            None
        })
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        // One that is left behind is unlocked, and does no harm.
        let _ = std::fs::remove_file(&self.path);
    }
}

fn frames_of(claim: &Path) -> Option<RangeInclusive<u64>> {
    let mut numbers = claim.file_name()?.to_str()?.strip_prefix(PREFIX)?.split('-');
    Some(numbers.next()?.parse().ok()?..=numbers.next()?.parse().ok()?)
}

fn random() -> u64 {
    RandomState::new().hash_one(std::process::id())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_living_claim_on_the_same_frames_is_in_the_way() {
        let folder = tempfile::tempdir().unwrap();
        let take = |frames| Claim::take(folder.path(), &frames);
        std::fs::write(folder.path().join("claim-0-99-dead"), "").unwrap();
        let (first, second) = (take(0..=9), take(10..=19));
        assert!(first.is_ok() && second.is_ok());
        assert!(matches!(take(19..=30), Err(Refusal::Taken(frames)) if frames == (10..=19)));
        drop(second);
        assert!(take(19..=30).is_ok());
        drop(first);
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    }
}
