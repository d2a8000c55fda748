//! Notices when a scene's files change.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use notify::event::{AccessKind, AccessMode};
use notify::{Event, EventKind, RecommendedWatcher, RecursiveMode, Watcher as _};

/// It watches folders and not files, since many editors save by renaming a new file over the old one.
pub struct Watcher {
    inner: RecommendedWatcher,
    files: Arc<Mutex<BTreeSet<PathBuf>>>,
    folders: BTreeSet<PathBuf>,
}

impl Watcher {
    pub fn new(on_change: impl Fn() + Send + 'static) -> notify::Result<Self> {
        let files = Arc::<Mutex<BTreeSet<PathBuf>>>::default();
        let wanted = files.clone();
        let inner = notify::recommended_watcher(move |event: notify::Result<Event>| {
            let Ok(event) = event else { return };
            let is_reading =
                event.kind.is_access() && event.kind != EventKind::Access(AccessKind::Close(AccessMode::Write));
            let wanted = wanted.lock().unwrap_or_else(PoisonError::into_inner);
            let matters = |path: &PathBuf| wanted.iter().any(|file| file.starts_with(path));
            if event.need_rescan() || !is_reading && event.paths.iter().any(matters) {
                on_change();
            }
        })?;
        Ok(Self { inner, files, folders: BTreeSet::new() })
    }

    /// In place of those watched so far. They need not exist yet.
    pub fn watch(&mut self, files: &BTreeSet<PathBuf>) -> notify::Result<()> {
        // A link can be replaced, and so can what it points to.
        let found = files.iter().flat_map(|file| [locate(file), file.canonicalize().ok().and_then(|it| locate(&it))]);
        let (folders, files): (BTreeSet<_>, _) = found.flatten().unzip();
        *self.files.lock().unwrap_or_else(PoisonError::into_inner) = files;
        // The folder may be gone, and its watch with it.
        self.folders.difference(&folders).for_each(|folder| drop(self.inner.unwatch(folder)));
        self.folders = folders;
        self.folders.iter().try_for_each(|folder| self.inner.watch(folder, RecursiveMode::NonRecursive))
    }
}

/// The nearest folder above a file that exists, and the file's path as that folder's events spell it.
fn locate(file: &Path) -> Option<(PathBuf, PathBuf)> {
    let file = std::path::absolute(file).ok()?;
    file.ancestors().skip(1).find_map(|folder| {
        let real = folder.canonicalize().ok()?;
        Some((real.clone(), real.join(file.strip_prefix(folder).ok()?)))
    })
}
