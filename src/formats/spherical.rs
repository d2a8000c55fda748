//! Marks an MP4 or QuickTime file as 360° or stereo, with the boxes of Google's Spherical Video V2.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

/// From the movie down to the description of its first track's samples, with the bytes that lie
/// between each box's header and its first child. The last is whichever codec's box comes first.
const PATH: [(&[u8], usize); 7] =
    [(b"moov", 0), (b"trak", 0), (b"mdia", 0), (b"minf", 0), (b"stbl", 0), (b"stsd", 8), (b"", 0)];
const MAX_MOVIE_BYTES: u64 = 1 << 30;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Immersion {
    pub sphere: Option<Sphere>,
    pub eyes: Option<Eyes>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sphere {
    Equirectangular,
    /// Right, left and up, over down, front and back.
    Cubemap,
}

/// Numbered as the `st3d` box has them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Eyes {
    LeftOverRight = 1,
    SideBySide = 2,
}

impl Immersion {
    /// The movie box must come last in the file, so that no sample moves.
    pub fn mark(self, file: &mut File) -> io::Result<()> {
        let start = find_movie(file)?;
        let mut movie = Vec::new();
        file.seek(SeekFrom::Start(start))?;
        file.take(MAX_MOVIE_BYTES).read_to_end(&mut movie)?;
        insert(&mut movie, &self.boxes()).ok_or_else(malformed)?;
        file.seek(SeekFrom::Start(start))?;
        file.write_all(&movie)
    }

    fn boxes(self) -> Vec<u8> {
        let plain = |name: &[u8], body: &[u8]| [&(8 + body.len() as u32).to_be_bytes(), name, body].concat();
        let versioned = |name: &[u8], body: &[u8]| plain(name, &[&[0; 4], body].concat());
        let stereo = self.eyes.map(|eyes| versioned(b"st3d", &[eyes as u8]));
        let spherical = self.sphere.map(|sphere| {
            // No turn of the pose, no crop, the one cube layout, and no padding: all are zeros.
            let mapping =
                if sphere == Sphere::Cubemap { versioned(b"cbmp", &[0; 8]) } else { versioned(b"equi", &[0; 16]) };
            let projection = plain(b"proj", &[versioned(b"prhd", &[0; 12]), mapping].concat());
            plain(b"sv3d", &[versioned(b"svhd", b"barnard\0"), projection].concat())
        });
        stereo.into_iter().chain(spherical).flatten().collect()
    }
}

/// Turns a cube map's up and down faces by 180°. In a picture they join the front face as an unfolded cube's do, which
/// is what ffmpeg's `v360` takes. Layout 0 of the `cbmp` box has the top of the up face toward the front instead, and
/// the top of the down face toward the back.
pub fn turn_cube_poles(frame: &mut [u8], height: usize) {
    let side = height / 2;
    let pixel_bytes = frame.len() / (6 * side * side);
    for (column, row) in [(2, 0), (0, 1)] {
        let start =
            |pixel: usize| ((row * side + pixel / side) * 3 * side + column * side + pixel % side) * pixel_bytes;
        for pixel in 0..side * side / 2 {
            let (own, opposite) = (start(pixel), start(side * side - 1 - pixel));
            (0..pixel_bytes).for_each(|byte| frame.swap(own + byte, opposite + byte));
        }
    }
}

fn malformed() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "the encoder's output is not a movie that ends in its index")
}

fn find_movie(file: &mut File) -> io::Result<u64> {
    let (mut start, mut header) = (0u64, [[0; 4]; 4]);
    loop {
        file.seek(SeekFrom::Start(start))?;
        file.read_exact(header.as_flattened_mut())?;
        let [size, _, high, low] = header.map(|word| u64::from(u32::from_be_bytes(word)));
        let size = if size == 1 { high << 32 | low } else { size };
        let end = start.checked_add(size).filter(|_| size >= 8).ok_or_else(malformed)?;
        if &header[1] == b"moov" {
            return if end == file.metadata()?.len() { Ok(start) } else { Err(malformed()) };
        }
        start = end;
    }
}

/// Appends to the sample description, and lengthens every box around it.
fn insert(movie: &mut Vec<u8>, boxes: &[u8]) -> Option<()> {
    let (mut start, mut end) = (0, movie.len());
    for (name, preamble) in PATH {
        let size_at =
            |at: usize| Some(u32::from_be_bytes(*movie.get(at..end)?.first_chunk()?) as usize).filter(|&it| it >= 8);
        while !movie.get(start + 4..end)?.starts_with(name) {
            start += size_at(start)?;
        }
        let size = size_at(start).filter(|size| start + size <= end)?;
        movie[start..][..4].copy_from_slice(&u32::try_from(size + boxes.len()).ok()?.to_be_bytes());
        (start, end) = (start + 8 + preamble, start + size);
    }
    movie.splice(end..end, boxes.iter().copied());
    Some(())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::config;

    fn movie(extra: &[u8]) -> Vec<u8> {
        PATH.iter().rev().fold([&[7; 78], extra].concat(), |inside, (name, preamble)| {
            let (name, sibling): (&[u8], &[u8]) =
                if name.is_empty() { (b"avc1", b"") } else { (name, b"\0\0\0\x08free") };
            let size = (8 + preamble + inside.len()) as u32;
            [sibling, &size.to_be_bytes(), name, &vec![0; *preamble], &inside, sibling].concat()
        })
    }

    proptest! {
        #![proptest_config(config(300))]

        #[test]
        fn boxes_go_into_the_sample_description_and_damage_does_no_harm(at in 0..200usize, byte: u8) {
            let (mut whole, mut damaged) = (movie(b""), movie(b""));
            prop_assert_eq!(insert(&mut whole, b"added").map(|()| whole), Some(movie(b"added")));
            damaged[at] = byte;
            let length = damaged.len();
            prop_assert!(insert(&mut damaged, b"added").is_none() || damaged.len() == length + 5);
        }
    }
}
