//! Text files, in whatever encoding and with whatever line ends they were saved.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnostic::{Diagnostic, Source};

/// Reads a file of at most `most_mib`. Its lines then end in `\n`.
pub fn read_text(path: &Path, most_mib: u64) -> Result<Source, Diagnostic> {
    let name = path.display().to_string();
    let unreadable = |error: std::io::Error| Diagnostic::new(format!("cannot read {name}: {error}"));
    let mut bytes = Vec::new();
    let file = std::fs::File::open(path).map_err(unreadable)?;
    file.take((most_mib << 20) + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > most_mib << 20 {
        return Err(Diagnostic::new(format!("{name} is larger than the limit of {most_mib} MiB")));
    }
    super::digests::note(path, &bytes);
    let text =
        decode(&bytes).ok_or_else(|| Diagnostic::new(format!("{name} is not a text file")).help("save it as UTF-8"))?;
    Ok(Source { name, text })
}

/// `None` if it is not text.
pub fn decode(bytes: &[u8]) -> Option<String> {
    let (encoding, mark_length) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess_encoding(bytes), 0));
    let (text, _) = encoding.decode_without_bom_handling(&bytes[mark_length..]);
    // Joining files leaves marks in the middle, and DOS ended a file with Ctrl-Z.
    let text = text.trim_end_matches('\x1A').replace("\r\n", "\n").replace('\r', "\n").replace('\u{FEFF}', "");
    (!text.contains('\0')).then_some(text)
}

fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    // UTF-16 with no mark: most of our formats' characters are ASCII, so every other byte is zero.
    let head = &bytes[..bytes.len().min(4096)];
    let is_mostly_zero =
        |first: usize| 4 * head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count() > head.len();
    if is_mostly_zero(1) {
        UTF_16LE
    } else if is_mostly_zero(0) {
        UTF_16BE
    } else if std::str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        // Only names and comments can depend on which legacy page it really is.
        WINDOWS_1252
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::config;

    proptest! {
        #![proptest_config(config(200))]

        #[test]
        fn every_way_of_saving_gives_the_same_text(body in "[a-z0-9 =,é°\n]{0,60}") {
            let text = format!("-- Pléiades\n{body}");
            let windows = text.replace('\n', "\r\n");
            let utf_16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
            let marked = format!("\u{FEFF}{windows}");
            for saved in [
                marked.clone().into_bytes(),
                text.replace('\n', "\r").into_bytes(),
                WINDOWS_1252.encode(&windows).0.into_owned(),
                utf_16(&marked, u16::to_le_bytes),
                utf_16(&marked, u16::to_be_bytes),
                utf_16(&windows, u16::to_le_bytes),
                utf_16(&windows, u16::to_be_bytes),
            ] {
                prop_assert_eq!(decode(&saved), Some(text.clone()));
            }
        }
    }

    #[test]
    fn a_binary_file_is_not_text() {
        assert_eq!(decode(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR and so on, for a while"), None);
    }
}
