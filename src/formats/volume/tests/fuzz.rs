//! Damages a small volume of each kind at random. `BARNARD_FUZZ_CASES` sets how many times.

use proptest::prelude::*;
use proptest::sample::Index;

use super::*;
use crate::shape::testing::config;

/// Each file, and the places in it that are not padding.
fn samples() -> Vec<(Vec<u8>, Vec<usize>)> {
    let folder = tempfile::tempdir().unwrap();
    let grid = folder.path().join("gas.vdb");
    grids::export(&grid, SIZE.as_uvec3(), [IVec3::ZERO, IVec3::X]);
    let others = [grid, fixture("blosc.vdb"), fixture("gadget.0.hdf5")].map(|path| std::fs::read(path).unwrap());
    let with_places = |bytes: Vec<u8>| {
        let is_padding = |run: &[u8]| run == [0; 8] || run == [b' '; 8];
        let places =
            bytes.windows(8).enumerate().filter(|(_, run)| !is_padding(run)).map(|(start, _)| start + 4).collect();
        (bytes, places)
    };
    arrays::ramp_files().into_iter().chain(others).map(with_places).collect()
}

#[test]
fn a_damaged_volume_gives_finite_values_or_a_fault_that_names_it() {
    let (samples, options) = (samples(), VolumeOptions { voxels: Some(8), ..VolumeOptions::default() });
    assert!(samples.iter().all(|(bytes, _)| read_bytes(bytes, &options).is_ok()));
    let byte = prop_oneof![any::<u8>(), b'0'..=b'9', proptest::sample::select(&[0, 1, 0x7F, 0x80, 0xFF][..])];
    let edits = proptest::collection::vec((any::<Index>(), byte), 1..4);
    let cases = std::env::var("BARNARD_FUZZ_CASES").map_or(2000, |cases| cases.parse().unwrap());
    proptest!(config(cases), |(sample in any::<Index>(), edits in edits)| {
        let (mut bytes, places) = sample.get(&samples).clone();
        edits.into_iter().for_each(|(place, byte)| bytes[*place.get(&places)] = byte);
        match read_bytes(&bytes, &options) {
            Ok(dataset) => {
                let shaping = dataset.suggested_shaping();
                let values = Statistics::of(&dataset.values(&shaping).samples);
                prop_assert!(values.blanks == 0 && values.least >= 0.0 && values.sum.is_finite(), "{values:?}");
            }
            Err(text) => prop_assert!(text.contains("sample: "), "{text}"),
        }
    });
}
