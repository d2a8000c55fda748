//! Damages a small file of each kind at random. `BARNARD_FUZZ_CASES` sets how many times.

use std::io::Cursor;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use tiff::encoder::{TiffEncoder, colortype::GrayI16};

use super::mesh::tests::cube_files;
use super::table::testing::in_every_format;
use super::testing::{awkward, pds_image};
use super::{CurveOptions, inspect};
use crate::shape::testing::config;

/// What a parser is likely to trip on, and a random byte is unlikely to spell.
const TOKENS: [&str; 20] = [
    "nan",
    "inf",
    "-",
    "1e308",
    "1e-320",
    "0",
    "99999999999999999999",
    "\n",
    "\r",
    ",",
    ";",
    "\t",
    "\"",
    "#",
    "é",
    "\u{feff}",
    "<TD>",
    "</TR>",
    "\0",
    " ",
];

const AWKWARD: [&str; 9] = [
    "stars.csv.gz",
    "astropy.mrt",
    "astropy-skycoord.ecsv",
    "heights-tiled-lzw-pred2.tif",
    "gdal-float-predictor.tif",
    "gdal-packbits-alpha.tif",
    "l-prism.obj",
    "near-weld.obj",
    "cubes-share-edge.obj",
];

fn samples() -> Vec<(&'static str, Vec<u8>)> {
    let heights: Vec<i16> = (0..16).map(|it| 100 + it * it).collect();
    let (mut png, mut tiff) = (Cursor::new(Vec::new()), Cursor::new(Vec::new()));
    let grey = image::GrayImage::from_fn(4, 4, |x, y| [(x * y) as u8].into());
    grey.write_to(&mut png, image::ImageFormat::Png).unwrap();
    TiffEncoder::new(&mut tiff).unwrap().write_image::<GrayI16>(4, 4, &heights).unwrap();
    let texts = [
        ("csv", "A filter\nwavelength (nm);T\n500,5;0\n510;0,9\n520;0,8\n530;0\n"),
        ("ecsv", "# %ECSV 1.0\n# ---\n# datatype:\n# - {name: w, unit: nm}\n# - {name: t}\nw t\n500 0\n510 1\n520 0\n"),
        (
            "xml",
            "<VOTABLE><FIELD name=\"Wavelength\" unit=\"Angstrom\"/><FIELD name=\"T\"/><TABLEDATA>\n\
             <TR><TD>5000</TD><TD>0</TD></TR>\n<TR><TD>5100</TD><TD>1</TD></TR>\n<TR><TD>5200</TD><TD>0</TD></TR>\n\
             </TABLEDATA></VOTABLE>",
        ),
        ("csv", "name,ra,dec,parallax,mag,ci\n\"A, b\",56.7,24.1,7.4,2.9,-0.1\nc,57.2,24,8,3.6,0.4\n"),
        ("asc", "ncols 3\nnrows 2\ncellsize 1\nNODATA_value -9\n1 2 3\n4 -9 6\n"),
        ("obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"),
        ("data", "2\n2 2\n-1 -1 1 0 0.5\n1 -1 0 0 0.5\n-1 1 1 1 0.5\n1 1 0 1 0.5\n"),
    ];
    let raw: Vec<_> = heights.iter().flat_map(|it| it.to_be_bytes()).collect();
    let binaries = [("png", png.into_inner()), ("tif", tiff.into_inner()), ("hgt", raw.clone()), ("img", raw)];
    let column = |name, unit, cells: [&str; 2]| (name, unit, cells.map(String::from).into());
    let stars = in_every_format(&[
        column("ra", "", ["03:47:29", "03 49 10"]),
        column("dec", "rad", ["0.42", "-0.4"]),
        column("dist", "kpc", ["0.13", "2"]),
        column("mag", "", ["2.9", ""]),
    ]);
    let curves = in_every_format(&[column("energy", "eV", ["2", "3"]), column("OD", "", ["0.1", "2"])]);
    let files = AWKWARD.map(|name| (name.rsplit('.').next().unwrap(), std::fs::read(awkward(name)).unwrap()));
    let tables = stars.into_iter().chain(curves).map(|(_, bytes)| ("table", bytes));
    let texts = texts.map(|(extension, text)| (extension, text.into()));
    let pds = ("img", pds_image(&heights[..6], true, 1));
    texts.into_iter().chain(binaries).chain(tables).chain(cube_files()).chain(files).chain([pds]).collect()
}

/// A description, or the text of a fault.
fn read(extension: &str, bytes: &[u8]) -> Result<String, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sample").with_extension(extension);
    std::fs::write(&path, bytes).unwrap();
    inspect(&path, &CurveOptions::default(), None).map(|(text, _)| text).map_err(|fault| fault.to_string())
}

#[test]
fn the_samples_are_sound() {
    samples().iter().for_each(|(extension, bytes)| _ = read(extension, bytes).unwrap());
}

proptest! {
    #![proptest_config(config(std::env::var("BARNARD_FUZZ_CASES").map_or(6000, |cases| cases.parse().unwrap())))]

    #[test]
    fn a_damaged_file_gives_finite_figures_or_a_fault_that_names_it(
        (extension, mut bytes) in select(samples()),
        edits in proptest::collection::vec((any::<Index>(), 0..4, any::<u8>(), select(&TOKENS)), 1..5),
    ) {
        for (place, kind, byte, token) in edits {
            // Most of a FITS file is the padding of its headers.
            let places: Vec<_> = (0..bytes.len()).filter(|&at| !bytes[at.saturating_sub(3)..].starts_with(b"    ")).collect();
            let at = *place.get(&places);
            match kind {
                0 => bytes[at] = byte,
                1 => _ = bytes.splice(at..at, token.bytes()),
                2 => _ = bytes.splice(at..bytes.len().min(at + usize::from(byte % 6)), token.bytes()),
                _ => _ = bytes.drain(at + 1..bytes.len().min(at + 1 + usize::from(byte))),
            }
        }
        match read(extension, &bytes) {
            Ok(text) => prop_assert!(!text.contains("NaN") && !text.contains(" inf"), "{text}"),
            Err(text) => prop_assert!(text.contains("sample."), "{text}"),
        }
    }
}
