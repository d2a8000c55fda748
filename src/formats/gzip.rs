//! Unpacks gzip files (RFC 1952), up to a limit.

use std::io::{self, Read};

use flate2::bufread::MultiGzDecoder;

use crate::diagnostic::Diagnostic;

/// This much is unpacked to learn how tightly a file is packed.
const TRIAL_BYTES: u64 = 8 << 20;

pub fn is_gzip(bytes: &[u8]) -> bool {
    matches!(bytes, [0x1F, 0x8B, 8, flags, ..] if *flags < 0x20)
}

/// Its faults do not name the file.
pub fn unpack(packed: &[u8], most_mib: u64) -> Result<Vec<u8>, Diagnostic> {
    let damaged = |error: io::Error| Diagnostic::new(format!("the gzip file is truncated or damaged: {error}"));
    let too_large = || Diagnostic::new(format!("unpacked, it is larger than the limit of {most_mib} MiB"));
    let limit = most_mib << 20;
    let (mut decoder, mut bytes) = (MultiGzDecoder::new(packed).take(limit + 1), Vec::new());
    let tried = decoder.by_ref().take(TRIAL_BYTES).read_to_end(&mut bytes).map_err(damaged)? as u64;

    // The trailer gives the length, but only of the last member, modulo 2³², and a truncated file has none. So it is
    // believed only if the trial agrees. If the trial alone is alarming, the bytes are counted without being kept.
    let consumed = packed.len() - decoder.get_ref().get_ref().len();
    let projected = tried as f64 * packed.len() as f64 / consumed.max(1) as f64;
    let claimed = packed.last_chunk().map_or(0, |&trailer| u64::from(u32::from_le_bytes(trailer)));
    let counted = || io::copy(&mut MultiGzDecoder::new(packed).take(limit + 1), &mut io::sink()).map_err(damaged);
    if claimed > limit && projected > 0.9 * limit as f64 || projected > limit as f64 && counted()? > limit {
        return Err(too_large());
    }
    decoder.read_to_end(&mut bytes).map_err(damaged)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::formats::testing::gzipped;
    use crate::shape::testing::config;

    proptest! {
        #![proptest_config(config(100))]

        #[test]
        fn members_are_joined_and_a_cut_is_called_one(first: Vec<u8>, second: Vec<u8>, lost in 1..18usize) {
            let packed = [gzipped(&first), gzipped(&second)].concat();
            prop_assert!(is_gzip(&packed));
            prop_assert_eq!(unpack(&packed, 1).unwrap(), [first, second].concat());
            prop_assert!(unpack(&packed[..packed.len() - lost], 1).unwrap_err().message().contains("truncated"));
        }
    }

    #[test]
    fn the_limit_holds_whatever_the_trailer_says() {
        let mebibyte = gzipped(&[b'0'; 1 << 20]);
        assert_eq!(unpack(&mebibyte.repeat(12), 12).unwrap().len(), 12 << 20);
        for packed in [mebibyte.repeat(13), mebibyte.repeat(5000), gzipped(&vec![b'0'; 13 << 20])] {
            assert!(unpack(&packed, 12).unwrap_err().message().contains("limit of 12 MiB"));
        }
    }
}
