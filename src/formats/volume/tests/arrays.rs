use glam::{DVec3, Vec3Swizzles, dvec3};
use proptest::prelude::*;

use super::super::{RawLayout, is_volume};
use super::*;
use crate::formats::digests::with_digests;
use crate::formats::fits::BLOCK_BYTES;
use crate::formats::sample::SampleType;
use crate::formats::testing::{awkward, gzipped};
use crate::shape::testing::config;

fn floats(values: impl IntoIterator<Item = f32>) -> Vec<u8> {
    values.into_iter().flat_map(f32::to_be_bytes).collect()
}

fn npy(descriptor: &str, is_fortran_order: bool, shape: &str, data: &[u8]) -> Vec<u8> {
    let order = if is_fortran_order { "True" } else { "False" };
    let header = format!("{{'descr': '{descriptor}', 'fortran_order': {order}, 'shape': ({shape}), }}\n");
    [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

/// The cards are given as `KEY=value`, with spaces between them.
fn hdu(first: &str, axes: &[i32], cards: &str, data: &[u8]) -> Vec<u8> {
    let lengths: Vec<_> = (1..).zip(axes).map(|(axis, length)| format!("NAXIS{axis}={length}")).collect();
    let cards = format!("{first} BITPIX=-32 NAXIS={} {} {cards}", axes.len(), lengths.join(" "));
    let card = |(key, value): (&str, &str)| format!("{key:8}= {value:70}");
    let cards: Vec<_> = cards.split(' ').filter_map(|it| it.split_once('=')).map(card).collect();
    let padding = vec![0; data.len().next_multiple_of(BLOCK_BYTES) - data.len()];
    [format!("{:BLOCK_BYTES$}", cards.concat() + "END").as_bytes(), data, &padding].concat()
}

fn nrrd(entries: &str, data: &[u8]) -> Vec<u8> {
    [format!("NRRD0004\n# A note: of ours\nendian: big\n{entries}\n\n").as_bytes(), data].concat()
}

/// An array in every format, and in each way of storing it.
fn files_of(size: IVec3, sample: impl Fn(IVec3) -> f32) -> Vec<Vec<u8>> {
    let values: Vec<_> = places_between(IVec3::ZERO, size).map(&sample).collect();
    let transposed = places_between(IVec3::ZERO, size.zyx()).map(|place| sample(place.zyx()));
    let (data, IVec3 { x, y, z }) = (floats(values.clone()), size);
    let doubles: Vec<_> = values.iter().flat_map(|&value| f64::from(value).to_le_bytes()).collect();
    let text: Vec<_> = values.iter().map(f32::to_string).collect();
    let entries = |encoding| format!("type: float\ndimension: 3\nsizes: {x} {y} {z}\nencoding: {encoding}");
    let extension = |name, data: &[u8]| hdu("XTENSION='IMAGE'", &[x, y, z], &format!("EXTNAME='{name}'"), data);
    let cube = hdu("SIMPLE=T", &[x, y, z], "", &data);
    vec![
        npy("<f8", false, &format!("{z}, {y}, {x}"), &doubles),
        npy(">f4", true, &format!("{z}, {y}, {x}"), &floats(transposed)),
        gzipped(&cube),
        cube,
        [hdu("SIMPLE=T", &[], "", &[]), extension("ERROR", &vec![0; data.len()]), extension("DENSITY", &data)].concat(),
        nrrd(&entries("raw"), &data),
        nrrd(&(entries("raw") + "\nbyte skip: -1"), &[b"filler", &*data].concat()),
        nrrd(&entries("gzip"), &gzipped(&data)),
        nrrd(&entries("text"), text.join(",\r\n").as_bytes()),
    ]
}

/// Each holds the ramp.
pub fn ramp_files() -> Vec<Vec<u8>> {
    let scaled: Vec<_> = ramp_values().flat_map(|value| (2 * value as i16 - 600).to_be_bytes()).collect();
    let fixtures = ["stored.npz", "deflated.npz", "rice.fits.fz", "array.h5"];
    let mut files = files_of(SIZE, ramp);
    files.push(hdu("SIMPLE=T", &[10, 3, 9, 1], "BITPIX=16 BSCALE=0.5 BZERO=300", &scaled));
    files.extend(fixtures.map(|name| std::fs::read(fixture(name)).unwrap()));
    files
}

proptest! {
    #![proptest_config(config(20))]

    #[test]
    fn every_format_gives_the_same_samples(size in [1..20, 1..20, 1..20], seed: u16) {
        let size = IVec3::from(size);
        let sample = |place: IVec3| match (place.dot(ivec3(3, 17, 29)) + i32::from(seed)) % 11 {
            _ if place == IVec3::ZERO => 1.0,
            kind if kind > 6 || place.x > 7 => 0.0,
            0 => f32::NAN,
            _ => ramp(place) - 99.5,
        };
        for file in files_of(size, sample) {
            let samples = read_bytes(&file, &VolumeOptions::default()).unwrap().samples;
            prop_assert_eq!(samples.size(), size);
            prop_assert!(samples.leaves.keys().all(|key| key.x == 0));
            let expected = |place| if samples.contains(place) { sample(place) } else { 0.0 };
            let is_right = |place| samples.at(place).to_bits() == expected(place).to_bits();
            prop_assert!(places_between(IVec3::ZERO, size + 1).all(is_right));
        }
    }
}

#[test]
fn every_file_is_recognised_read_and_hashed_whole() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sample");
    for file in ramp_files() {
        std::fs::write(&path, &file).unwrap();
        assert!(is_volume(&path));
        let (dataset, digests) = with_digests(|| read(&path));
        assert_is_ramp(&dataset);
        assert_eq!(digests, [(path.clone(), blake3::hash(&file))]);
    }
    assert!(!is_volume(&awkward("stars.fits")) && !is_volume(&awkward("stars.csv.gz")) && !is_volume(folder.path()));
}

#[test]
fn a_box_is_centred_and_has_cubic_cells_unless_it_is_given_a_size() {
    let with = |size| read_volume(&fixture("array.h5"), &VolumeOptions { size, ..VolumeOptions::default() }).unwrap();
    for (size, half) in [(None, dvec3(1.0, 0.3, 0.9)), (Some(DVec3::splat(4.0)), DVec3::splat(2.0))] {
        let [low, high] = with(size).bounds();
        assert!(low.abs_diff_eq(-half, 1e-12) && high.abs_diff_eq(half, 1e-12), "{low} to {high}");
    }
}

#[test]
fn a_dataset_has_its_own_name_unit_and_identity() {
    let [density, first] = ["density", "first"].map(|name| read_volume(&fixture("array.h5"), &field(name)).unwrap());
    assert_eq!((&*density.name, &*density.unit), ("fields/density", "g/cm**3"));
    assert!(first.samples.block(IVec3::ZERO, SIZE).into_iter().eq(ramp_values().map(|value| 2.0 * value)));
    assert_ne!(density.identity, first.identity);
    assert_eq!(read(&fixture("array.h5")).identity, read(&fixture("array.h5")).identity);
}

#[test]
fn a_fourth_axis_is_found_wherever_it_lies() {
    // The ramp is the second cube of two, and comes in runs of this length.
    let interleaved = |run: usize| {
        let values: Vec<_> = ramp_values().collect();
        floats(values.chunks(run).flat_map(|run| [&vec![-1.0; run.len()], run].concat()))
    };
    let vectors =
        "type: float\ndimension: 4\nsizes: 2 10 3 9\nencoding: raw\nspace directions: none (1,0,0) (0,1,0) (0,0,2)";
    for file in [
        npy(">f4", false, "2, 9, 3, 10", &interleaved(270)),
        hdu("SIMPLE=T", &[10, 3, 2, 9], "CTYPE3='STOKES'", &interleaved(30)),
        nrrd(vectors, &interleaved(1)),
    ] {
        let with = |component| read_bytes(&file, &VolumeOptions { component, ..VolumeOptions::default() });
        assert_is_ramp(&with(Some(2)).unwrap());
        assert!(with(None).unwrap().warnings[0].contains("2 cubes"));
        assert!(with(Some(3)).unwrap_err().contains("from 1 to 2"));
    }
    let warnings = read_bytes(&nrrd(vectors, &interleaved(1)), &VolumeOptions::default()).unwrap().warnings;
    assert!(warnings[1].contains("size = { 1.11111, 0.333333, 2 }"), "{warnings:?}");
}

#[test]
fn a_detached_header_finds_its_files() {
    let (folder, data) = (tempfile::tempdir().unwrap(), floats(ramp_values()));
    let write = |name: &str, bytes: &[u8]| std::fs::write(folder.path().join(name), bytes).unwrap();
    write("all of it.gz", &gzipped(&data));
    data.chunks(360).enumerate().for_each(|(number, part)| write(&format!("part0{number}"), part));
    for (encoding, files, count) in
        [("gz", "all of it.gz", 2), ("raw", "part%02d 0 2 1 3", 4), ("raw", "LIST 3\npart00\npart01\npart02", 4)]
    {
        let entries = format!("type: float\ndimension: 3\nsizes: 10 3 9\nencoding: {encoding}\ndata file: {files}");
        write("cube.nhdr", String::from_utf8(nrrd(&entries, &[])).unwrap().replace('\n', "\r\n").as_bytes());
        let (dataset, digests) = with_digests(|| read(&folder.path().join("cube.nhdr")));
        assert_is_ramp(&dataset);
        assert_eq!(digests.len(), count);
    }
}

#[test]
fn raw_samples_must_fit_their_layout() {
    let file = [b"label", &*floats(ramp_values())].concat();
    let with = |depth, no_data| {
        let sample_type = SampleType::Float32;
        let layout = RawLayout { counts: [10, 3, depth], sample_type, is_big_endian: true, offset: 5, no_data };
        VolumeOptions { layout: Some(layout), ..VolumeOptions::default() }
    };
    for file in [gzipped(&file), file] {
        assert_is_ramp(&read_bytes(&file, &with(9, None)).unwrap());
        assert!(read_bytes(&file, &with(9, Some(123.0))).unwrap().samples.at(ivec3(3, 2, 1)).is_nan());
        assert!(
            [8, 10].into_iter().all(|depth| read_bytes(&file, &with(depth, None)).unwrap_err().contains("truncated"))
        );
    }
}

#[test]
fn a_bad_file_is_refused_with_its_cause() {
    let huge = hdu("SIMPLE=T", &[2000; 3], "", &[0; 100]);
    for (file, cause) in [
        (Vec::new(), "empty"),
        (b"x,y\n1,2\n".into(), "plain text"),
        (npy(">f4", false, "2, 2", &[0; 16]), "two-dimensional"),
        (hdu("SIMPLE=T", &[2, 2, 1, 1], "", &[0; 16]), "two-dimensional"),
        (npy(">f4", false, "0, 2, 2", &[]), "empty"),
        (npy(">c8", false, "1, 1, 1", &[0; 8]), "complex"),
        (npy(">f4", false, "1, 1, 2", &floats([f32::NAN, f32::INFINITY])), "all blank"),
        (hdu("SIMPLE=T", &[1, 1, 1], "BITPIX=8 BLANK=7", &[7]), "all blank"),
        (npy(">f8", false, "1, 1, 1", &1e45f64.to_be_bytes()), "1.0e45"),
        (npy(">f8", false, "1, 1, 1", &1e-50f64.to_be_bytes()), "1.0e-50"),
        (npy(">f4", false, "9999999999, 9999999999, 9999999999", &[]), "claims"),
        (nrrd("type: float\ndimension: 3\nsizes: 9999 9999 9999\nencoding: raw", &[]), "limits"),
        (gzipped(&huge), "claims 32000000000 bytes"),
        (huge, "claims 32000000000 bytes"),
    ] {
        let fault = read_bytes(&file, &VolumeOptions::default()).unwrap_err();
        assert!(fault.contains("sample: ") && fault.contains(cause), "{fault}");
    }
    for file in ramp_files() {
        let end = file.iter().rposition(|&byte| byte != 0).unwrap();
        let fault = read_bytes(&file[..end - 30], &VolumeOptions::default()).unwrap_err();
        assert!(fault.contains("truncated"), "{fault}");
    }
    let fault = read_volume(&fixture("stored.npz"), &field("gaz")).unwrap_err().to_string();
    assert!(
        fault.contains("`axis` (one-dimensional, 3), `gas` (10 x 3 x 9)") && fault.contains("mean `gas`"),
        "{fault}"
    );
}

#[test]
fn the_columns_of_a_table_of_tiles_are_checked() {
    let sound = std::fs::read(fixture("rice.fits.fz")).unwrap();
    for (keyword, value) in [("TFIELDS =", &b"-1"[..]), ("TFORM1  =", b"'1P\xFF'"), ("TFORM1  =", b"'1QB'")] {
        let mut file = sound.clone();
        let card = file.chunks_mut(80).find(|card| card.starts_with(keyword.as_bytes())).unwrap();
        card[10..].fill(b' ');
        card[10..][..value.len()].copy_from_slice(value);
        assert!(read_bytes(&file, &VolumeOptions::default()).unwrap_err().contains("its columns"));
    }
}
