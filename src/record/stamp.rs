//! The comment by which `--resume` knows a finished video, whose frames and receipts are gone.
//!
//! It reads `barnard-JOB-PICTURES-SEAL`: a hash of the job, the revision of the pictures, and a hash of the rest of
//! the file. Release 0.1.0 wrote only `barnard-JOB`.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use super::recipe::PICTURE_REVISION;

/// A comment lies within this many bytes of one end of a video.
const REACH: u64 = 16 << 20;
const HASH_DIGITS: usize = 32;
const REVISION_DIGITS: usize = 4;
const MATROSKA_SIGNATURE: [u8; 4] = [0x1A, 0x45, 0xDF, 0xA3];

#[derive(Clone, Copy, PartialEq)]
pub struct Stamp(pub blake3::Hash);

#[derive(Debug, PartialEq)]
pub enum Found {
    Whole {
        pictures: u32,
    },
    /// It was finished, and has since been cut short or changed.
    Damaged,
}

impl Stamp {
    /// With zeros in the place of the seal.
    pub fn comment(self) -> String {
        format!("{}-{PICTURE_REVISION:0REVISION_DIGITS$}-{}", self.job(), "0".repeat(HASH_DIGITS))
    }

    fn job(self) -> String {
        format!("barnard-{}", &self.0.to_hex()[..HASH_DIGITS])
    }

    /// Fills in the seal, in a video that has the comment. One that is out of reach stays unsealed.
    pub fn seal(self, file: &mut File) -> io::Result<()> {
        let Some(end) = end_of(self.comment().as_bytes(), file)? else { return Ok(()) };
        let start = end - HASH_DIGITS as u64;
        let seal = hash_around(start, file)?;
        file.seek(SeekFrom::Start(start))?;
        file.write_all(seal.as_bytes())
    }

    /// `None` unless the file is a video that was finished with this stamp.
    pub fn find_in(self, path: &Path) -> Option<Found> {
        let mut file = path.is_file().then(|| File::open(path).ok())??;
        let end = end_of(self.job().as_bytes(), &mut file).ok()??;
        let mut rest = Vec::new();
        file.seek(SeekFrom::Start(end)).ok()?;
        (&file).take((2 + REVISION_DIGITS + HASH_DIGITS) as u64).read_to_end(&mut rest).ok()?;
        let rest = String::from_utf8_lossy(&rest);
        let parts = rest.strip_prefix('-').and_then(|rest| rest.split_once('-'));
        let (pictures, is_whole) = match parts.and_then(|(pictures, seal)| Some((pictures.parse().ok()?, seal))) {
            Some((pictures, seal)) => {
                (pictures, hash_around(end + 2 + REVISION_DIGITS as u64, &mut file).ok()? == seal)
            }
            None => (0, declared_length(&mut file).ok() == Some(file.metadata().ok()?.len())),
        };
        Some(if is_whole { Found::Whole { pictures } } else { Found::Damaged })
    }
}

/// Where some bytes end, if they lie near either end of the file.
fn end_of(wanted: &[u8], file: &mut File) -> io::Result<Option<u64>> {
    for start in [0, file.metadata()?.len().saturating_sub(REACH)] {
        let mut bytes = Vec::new();
        file.seek(SeekFrom::Start(start))?;
        file.take(REACH).read_to_end(&mut bytes)?;
        if let Some(at) = bytes.windows(wanted.len()).position(|found| found == wanted) {
            return Ok(Some(start + (at + wanted.len()) as u64));
        }
    }
    Ok(None)
}

/// Of all but the seal.
fn hash_around(seal_start: u64, file: &mut File) -> io::Result<String> {
    let mut hasher = blake3::Hasher::new();
    file.rewind()?;
    hasher.update_reader(file.take(seal_start))?;
    file.seek_relative(HASH_DIGITS as i64)?;
    Ok(hasher.update_reader(file)?.finalize().to_hex()[..HASH_DIGITS].into())
}

/// Where the parts at the top level of a container say that it ends. A Matroska file has a header and a segment, and
/// an MP4 or QuickTime file has boxes, among which must be its media and their index.
fn declared_length(file: &mut File) -> io::Result<u64> {
    let (length, mut start, mut missing) = (file.metadata()?.len(), 0, vec![*b"mdat", *b"moov"]);
    let mut header_at = |start: u64| {
        let mut bytes = Vec::new();
        file.seek(SeekFrom::Start(start))?;
        (&*file).take(16).read_to_end(&mut bytes)?;
        bytes.resize(16, 0);
        io::Result::Ok([0, 4, 8, 12].map(|at| [bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]]))
    };
    let joined = |high, low| u64::from(u32::from_be_bytes(high)) << 32 | u64::from(u32::from_be_bytes(low));
    if header_at(0)?[0] == MATROSKA_SIGNATURE {
        // After a four-byte ID comes the size, whose leading zeros say how many further bytes it has (RFC 8794).
        return (0..2).try_fold(0, |start: u64, _| {
            let [_, high, low, _] = header_at(start)?;
            let bytes = (high[0].leading_zeros() + 1).min(8);
            Ok(start + 4 + u64::from(bytes) + (joined(high, low) << bytes >> (64 - 7 * bytes)))
        });
    }
    while start < length {
        let [size, name, high, low] = header_at(start)?;
        let size = if u32::from_be_bytes(size) == 1 { joined(high, low) } else { joined([0; 4], size) };
        start = start.checked_add(size).filter(|_| size >= 8).ok_or(io::ErrorKind::InvalidData)?;
        missing.retain(|wanted| *wanted != name);
    }
    if missing.is_empty() { Ok(start) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::config;

    /// An MP4 and a Matroska file, in outline.
    fn videos(comment: &str, media: &[u8]) -> [Vec<u8>; 2] {
        let boxed = |name: &[u8], body: &[u8]| [&(8 + body.len() as u32).to_be_bytes(), name, body].concat();
        let size = (1 << 56 | (comment.len() + 1 + media.len()) as u64).to_be_bytes();
        [
            [boxed(b"ftyp", b"isom"), boxed(b"moov", comment.as_bytes()), boxed(b"mdat", media)].concat(),
            [&MATROSKA_SIGNATURE[..], b"\x82..\x18\x53\x80\x67", &size, comment.as_bytes(), b"\x1F", media].concat(),
        ]
    }

    proptest! {
        #![proptest_config(config(100))]

        #[test]
        fn only_a_whole_video_is_found_whole(media: Vec<u8>, place: prop::sample::Index, change in 1..=255u8) {
            let (stamp, mut file) = (Stamp(blake3::hash(b"job")), tempfile::NamedTempFile::new().unwrap());
            let path = file.path().to_owned();
            let found = |bytes: &[u8]| std::fs::write(&path, bytes).map(|()| stamp.find_in(&path)).unwrap();
            let is_whole = |bytes: &[u8]| matches!(found(bytes), Some(Found::Whole { pictures: 1.. }));
            for released in videos(&stamp.job(), &media) {
                prop_assert_eq!(found(&released), Some(Found::Whole { pictures: 0 }));
                prop_assert!(matches!(found(&released[..place.index(released.len())]), None | Some(Found::Damaged)));
            }
            for unsealed in videos(&stamp.comment(), &media) {
                prop_assert_eq!(found(&unsealed), Some(Found::Damaged));
                stamp.seal(file.as_file_mut()).unwrap();
                let mut sealed = std::fs::read(&path).unwrap();
                let at = place.index(sealed.len());
                prop_assert!(is_whole(&sealed) && !is_whole(&sealed[..at]));
                sealed[at] ^= change;
                prop_assert!(!is_whole(&sealed));
            }
        }
    }
}
