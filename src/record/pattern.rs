//! File names with a frame's number in them.

use std::path::{Path, PathBuf};

use crate::diagnostic::Diagnostic;
use crate::formats::ImageFormat;

const MAX_DIGITS: usize = 20;

/// A path with one `%d` or `%05d` in it. `%%` is a percent sign, and so is any `%` that starts no number.
#[derive(Debug)]
pub struct Pattern {
    before: String,
    digits: usize,
    after: String,
    is_for_video: bool,
}

impl Pattern {
    pub fn parse(path: &Path) -> Result<Self, Diagnostic> {
        let fault = |cause: &str| {
            Diagnostic::new(format!("the output {} {cause}", path.display()))
                .help("write it as out/f_%05d.png, or name a video: .mp4, .mov, .webm, .mkv or .gif")
        };
        let mut rest = path.to_str().ok_or_else(|| fault("is not valid Unicode"))?;
        let (mut texts, mut widths) = (vec![String::new()], Vec::new());
        while let Some((text, after)) = rest.split_once('%') {
            let last = texts.len() - 1;
            texts[last] += text;
            let letter = after.trim_start_matches(|character: char| character.is_ascii_digit());
            if let Some(after_number) = letter.strip_prefix('d') {
                let width = &after[..after.len() - letter.len()];
                widths.push(if width.is_empty() { 0 } else { width.parse().unwrap_or(usize::MAX) });
                texts.push(String::new());
                rest = after_number;
            } else {
                texts[last].push('%');
                rest = after.strip_prefix('%').unwrap_or(after);
            }
        }
        match (&texts[..], &widths[..]) {
            ([before, after], &[digits]) if digits <= MAX_DIGITS => {
                ImageFormat::of(path)?;
                Ok(Self { before: before.clone(), digits, after: format!("{after}{rest}"), is_for_video: false })
            }
            (_, []) => Err(fault("has no place for the frame's number")),
            _ => Err(fault(&format!("must have one number in it, of at most {MAX_DIGITS} digits"))),
        }
    }

    /// Where a video's frames wait.
    pub fn for_video(path: &Path) -> Result<Self, Diagnostic> {
        let fault = || Diagnostic::new(format!("the output {} is not valid Unicode", path.display()));
        let before = format!("{}.frames/", path.to_str().ok_or_else(fault)?);
        Ok(Self { before, digits: 6, after: ".png".into(), is_for_video: true })
    }

    pub fn is_for_video(&self) -> bool {
        self.is_for_video
    }

    /// Beside the frames, and different for every pattern that shares their folder.
    pub fn hidden_folder(&self) -> PathBuf {
        let (folder, prefix) = self.before.split_at(self.before.rfind(std::path::is_separator).map_or(0, |at| at + 1));
        let name = blake3::hash(format!("{prefix}/{}/{}", self.digits, self.after).as_bytes());
        Path::new(folder).join(format!(".barnard-{}", &name.to_hex()[..8]))
    }

    pub fn path_of(&self, frame: u64) -> PathBuf {
        format!("{}{frame:0digits$}{}", self.before, self.after, digits = self.digits).into()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::config;

    proptest! {
        #![proptest_config(config(300))]

        #[test]
        fn text_around_the_number_stays_text(before in "[a-e0-9%$é ]{0,8}", after in "[a-e0-9%$é ]{0,8}", frame in 0..999u64) {
            let pattern = format!("{}%04d{}.png", before.replace('%', "%%"), after.replace('%', "%%"));
            let path = Pattern::parse(Path::new(&pattern)).unwrap().path_of(frame);
            prop_assert_eq!(path, PathBuf::from(format!("{before}{frame:04}{after}.png")));
        }
    }

    #[test]
    fn a_pattern_needs_exactly_one_number() {
        for wrong in ["f.png", "100%.png", "%d_%d.png", "%099999999999999999999999d.png", "f_%d.txt"] {
            assert!(Pattern::parse(Path::new(wrong)).is_err(), "{wrong}");
        }
    }
}
