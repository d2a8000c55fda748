//! The cache on disk of SPIR-V and of drivers' pipelines. It is only an aid: a read-only or full disk costs the next
//! run a compilation, and nothing more.

use std::io::Write;
use std::path::{Path, PathBuf};

/// One file of the cache. It starts with its own hash, since damaged code can crash a driver.
pub(super) struct CacheEntry(Option<PathBuf>);

impl CacheEntry {
    pub fn new(kind: &str, key: blake3::Hash) -> Self {
        let folder = std::env::var_os("BARNARD_CACHE").map(PathBuf::from);
        let folder = folder.or_else(|| Some(dirs::cache_dir()?.join("barnard")));
        Self(folder.map(|folder| folder.join(kind).join(&key.to_hex()[..32])))
    }

    pub fn read(&self) -> Option<Vec<u8>> {
        let bytes = std::fs::read(self.0.as_ref()?).ok()?;
        let (hash, contents) = bytes.split_first_chunk::<{ blake3::OUT_LEN }>()?;
        (blake3::hash(contents) == *hash).then(|| contents.to_vec())
    }

    pub fn write(&self, contents: &[u8]) {
        let write = |path: &Path| {
            let folder = path.parent().unwrap_or(path);
            std::fs::create_dir_all(folder)?;
            let mut file = tempfile::NamedTempFile::new_in(folder)?;
            file.write_all(blake3::hash(contents).as_bytes())?;
            file.write_all(contents)?;
            std::io::Result::Ok(file.persist(path)?)
        };
        let _ = self.0.as_deref().map(write);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_damaged_entry_is_a_miss() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("entry");
        let entry = CacheEntry(Some(path.clone()));
        entry.write(&[1, 2, 3]);
        assert_eq!(entry.read(), Some(vec![1, 2, 3]));

        let bytes = std::fs::read(&path).unwrap();
        for length in 0..bytes.len() {
            std::fs::write(&path, &bytes[..length]).unwrap();
            assert_eq!(entry.read(), None);
        }
    }
}
