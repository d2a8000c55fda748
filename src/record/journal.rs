//! Which frames are finished, and how they were made.
//!
//! Each frame has a receipt of its own, so the tasks of a farm never write to one file. A receipt is
//! written after its frame and holds the frame's hash, so a kill at any moment leaves the truth.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::pattern::Pattern;
use super::recipe::{PICTURE_REVISION, Recipe, hash_file};
use crate::formats::{ImageFormat, Output};
use crate::{Diagnostic, Error, Picture};

const FORMAT_VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Receipt {
    version: u32,
    #[serde(default)]
    pictures: u32,
    hash: String,
    recipe: Recipe,
}

pub struct Journal {
    pub pattern: Pattern,
    pub folder: PathBuf,
}

impl Journal {
    pub fn beside(pattern: Pattern) -> Self {
        Self { folder: pattern.hidden_folder(), pattern }
    }

    /// Makes the folders, and tries them out.
    pub fn prepare(&self, frame: u64) -> Result<(), Error> {
        [self.pattern.path_of(frame), self.receipt_of(frame)]
            .iter()
            .try_for_each(|path| Output::prepare(path).map(drop))
    }

    fn receipt_of(&self, frame: u64) -> PathBuf {
        self.folder.join(format!("{frame}.json"))
    }

    /// In no order. One that a kill cut short counts as none.
    fn receipts(&self, within: &RangeInclusive<u64>) -> impl Iterator<Item = (u64, Receipt)> {
        let read = move |path: &Path| {
            let frame = path.file_stem()?.to_str()?.parse().ok().filter(|frame| within.contains(frame))?;
            Some((frame, serde_json::from_slice(&std::fs::read(path).ok()?).ok()?))
        };
        std::fs::read_dir(&self.folder).into_iter().flatten().flatten().filter_map(move |entry| read(&entry.path()))
    }

    fn is_whole(&self, frame: u64, receipt: &Receipt) -> bool {
        hash_file(&self.pattern.path_of(frame)).is_some_and(|hash| hash == receipt.hash)
    }

    /// The frames that are there and whole, with the revision of each one's picture. Fails if any was made in
    /// another way.
    pub fn finished(
        &self,
        within: &RangeInclusive<u64>,
        recipe: &mut Recipe,
    ) -> Result<BTreeMap<u64, u32>, Diagnostic> {
        let mut finished = BTreeMap::new();
        for (frame, receipt) in self.receipts(within).filter(|(frame, receipt)| self.is_whole(*frame, receipt)) {
            let later = || (receipt.version > FORMAT_VERSION).then(|| "a later release of barnard drew it".into());
            if let Some(change) = later().or_else(|| recipe.change_since(&receipt.recipe)) {
                let path = self.pattern.path_of(frame);
                return Err(Diagnostic::new(format!("cannot resume from {}: {change}", path.display())).help(
                    "undo the change, record to another place, or leave out `--resume` to draw every frame again",
                ));
            }
            finished.insert(frame, receipt.pictures);
        }
        Ok(finished)
    }

    /// For a fresh start: frames of another making are no longer finished ones. Returns how many others there are.
    pub fn disown_others(&self, within: &RangeInclusive<u64>, recipe: &mut Recipe) -> Result<usize, Error> {
        let mut alike = 0;
        for (frame, receipt) in self.receipts(within) {
            match recipe.change_since(&receipt.recipe) {
                None => alike += 1,
                Some(_) => self.disown(&[frame])?,
            }
        }
        Ok(alike)
    }

    pub fn disown(&self, frames: &[u64]) -> Result<(), Error> {
        let mut receipts = frames.iter().map(|&frame| self.receipt_of(frame)).filter(|path| path.exists());
        receipts.try_for_each(|path| std::fs::remove_file(&path).map_err(|source| Error::Output { path, source }))
    }

    pub fn save(&self, frame: u64, picture: &Picture, recipe: Recipe) -> Result<(), Error> {
        let (path, receipt_path) = (self.pattern.path_of(frame), self.receipt_of(frame));
        let format = ImageFormat::of(&path)?;
        // What a kill leaves of this is out of sight, and the next attempt takes its name.
        Output::prepared(&path)
            .write_by_way_of(&receipt_path.with_extension("part"), |file| picture.encode(format, file))?;
        // A frame that cannot be read back, as from a pipe, never counts as finished.
        let hash = hash_file(&path).unwrap_or_default();
        let receipt = Receipt { version: FORMAT_VERSION, pictures: PICTURE_REVISION, hash, recipe };
        let text = serde_json::to_vec(&receipt).expect("every key is a string");
        std::fs::write(&receipt_path, text).map_err(|source| Error::Output { path: receipt_path, source })
    }

    /// Removes these frames, and then the folders if no others are left. What cannot be removed does no harm.
    pub fn clear_away(&self, frames: impl Iterator<Item = u64>) {
        frames
            .flat_map(|it| [self.receipt_of(it), self.pattern.path_of(it)])
            .for_each(|it| _ = std::fs::remove_file(it));
        if self.receipts(&(0..=u64::MAX)).next().is_none() {
            let _ = std::fs::remove_dir_all(&self.folder);
            self.remove_empty_folders();
        }
    }

    /// Takes nothing from under another task of a farm.
    pub fn remove_empty_folders(&self) {
        let _ = std::fs::remove_dir(&self.folder);
        if let Some(spool) = self.folder.parent().filter(|_| self.pattern.is_for_video()) {
            let _ = std::fs::remove_dir(spool);
        }
    }
}
