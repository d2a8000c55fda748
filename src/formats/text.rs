//! Text files, in whatever encoding and with whatever line ends they were saved.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Its lines then end in `\n`. `None` if it is not text.
pub fn decode(bytes: Vec<u8>) -> Option<String> {
    let encoding = Encoding::for_bom(&bytes).map_or_else(|| guess_encoding(&bytes), |(encoding, _)| encoding);
    let convert = |bytes: &[u8]| encoding.decode_without_bom_handling(bytes).0.into_owned();
    // A catalogue can fill much of the memory, so plain UTF-8 is never copied.
    let mut text = match encoding == UTF_8 {
        true => String::from_utf8(bytes).unwrap_or_else(|error| convert(error.as_bytes())),
        false => convert(&bytes),
    };
    // DOS ended a file with Ctrl-Z, and joining files leaves marks in the middle.
    text.truncate(text.trim_end_matches('\x1A').len());
    for (odd, plain) in [("\r\n", "\n"), ("\r", "\n"), ("\u{FEFF}", "")] {
        if text.contains(odd) {
            text = text.replace(odd, plain);
        }
    }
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
                prop_assert_eq!(decode(saved), Some(text.clone()));
            }
        }
    }

    #[test]
    fn a_binary_file_is_not_text() {
        assert_eq!(decode(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR and so on, for a while".to_vec()), None);
    }
}
