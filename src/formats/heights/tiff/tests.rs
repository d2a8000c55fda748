use std::io::Cursor;

use proptest::prelude::*;
use tiff::encoder::{Compression, DeflateLevel, Predictor, TiffEncoder, colortype::GrayI16};
use tiff::tags::Tag;

use crate::formats::heights::{HeightMap, HeightOptions, parse, read_height_map};
use crate::formats::input::Input;
use crate::formats::testing::awkward;
use crate::shape::testing::config;

fn read(name: &str, options: HeightOptions) -> HeightMap {
    read_height_map(&awkward(name), options).unwrap()
}

#[test]
fn every_awkward_map_has_its_range_and_its_voids() {
    for (name, range, voids) in [
        ("heights-sparse.tif", [116.0, 549.0], 256),
        ("heights-mask.tif", [110.0, 549.0], 100),
        ("heights-miniswhite.tif", [100.0, 549.0], 0),
        ("heights-tiled-lzw-pred2.tif", [100.0, 549.0], 0),
        ("heights-pds-attached.img", [100.0, 549.0], 0),
    ] {
        let map = read(name, HeightOptions::default());
        assert_eq!(
            (map.size.to_array(), map.range(), map.voids, map.warnings),
            ([60, 40], range, voids, vec![]),
            "{name}"
        );
    }
}

#[test]
fn what_gdal_wrote_is_read_sample_for_sample() {
    for (name, voids) in [("gdal-float-predictor.tif", 0), ("gdal-packbits-alpha.tif", 1), ("gdal-side-mask.tif", 1)] {
        let map = read(name, HeightOptions::default());
        let expected = (0..20 * 18).map(|index| (100 + index % 20 + 10 * (index / 20)) as f32);
        assert!(map.voids == voids && map.samples.into_iter().zip(expected).skip(voids).all(|(a, b)| a == b), "{name}");
    }
}

#[test]
fn orientation_and_scale_are_reported_and_applied_only_when_asked() {
    let choose = |choice| HeightOptions { layout: None, north_up: choice, calibrated: choice };
    let [stored, kept, turned] = [None, Some(false), Some(true)].map(|it| read("heights-south-up.tif", choose(it)));
    assert!(stored.warnings[0].contains("`north_up = true`") && kept.warnings.is_empty() && turned.warnings.is_empty());
    assert!(stored.samples == kept.samples && stored.samples.chunks(60).eq(turned.samples.rchunks(60)));

    let [stored, kept, scaled] = [None, Some(false), Some(true)].map(|it| read("heights-scale-offset.tif", choose(it)));
    assert!(
        stored.warnings[0].contains("`calibrated = true`") && kept.warnings.is_empty() && scaled.warnings.is_empty()
    );
    assert_eq!([stored, kept, scaled].map(|map| map.range()), [[100.0, 549.0], [100.0, 549.0], [1050.0, 1274.5]]);
}

fn encode(heights: &[i16], width: u32, packing: usize, orientation: u16) -> Input {
    let compression =
        [Compression::Uncompressed, Compression::Lzw, Compression::Deflate(DeflateLevel::Fast)][packing % 3];
    let (mut file, predictor) =
        (Cursor::new(Vec::new()), if packing < 3 { Predictor::None } else { Predictor::Horizontal });
    let mut encoder = TiffEncoder::new(&mut file).unwrap().with_compression(compression).with_predictor(predictor);
    let mut image = encoder.new_image::<GrayI16>(width, heights.len() as u32 / width).unwrap();
    image.encoder().write_tag(Tag::Orientation, orientation).unwrap();
    image.rows_per_strip(5).unwrap();
    image.write_data(heights).unwrap();
    Input::new("map", file.into_inner()).unwrap()
}

#[test]
fn each_of_the_eight_orientations_is_undone() {
    let stored = [
        [1, 2, 3, 4, 5, 6],
        [3, 2, 1, 6, 5, 4],
        [6, 5, 4, 3, 2, 1],
        [4, 5, 6, 1, 2, 3],
        [1, 4, 2, 5, 3, 6],
        [3, 6, 2, 5, 1, 4],
        [6, 3, 5, 2, 4, 1],
        [4, 1, 5, 2, 6, 3],
    ];
    for (code, heights) in (1..).zip(stored) {
        let options = HeightOptions { north_up: Some(true), ..Default::default() };
        let map = parse(&encode(&heights, if code < 5 { 3 } else { 2 }, 0, code), options).unwrap();
        assert_eq!((map.size.x, map.samples), (3, vec![1.0, 2.0, 3.0, 4.0, 5.0, 6.0]), "{code}");
    }
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn every_packing_gives_the_heights(heights in vec![any::<i16>(); 84], packing in 0..6usize) {
        let map = parse(&encode(&heights, 7, packing, 1), HeightOptions::default()).unwrap();
        prop_assert!(map.samples.into_iter().eq(heights.into_iter().map(f32::from)));
    }
}
