//! Writes the files that the readers' tests need.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

pub fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Three samples by two, each line after a prefix of so many bytes.
pub fn pds_image(heights: &[i16], is_big_endian: bool, prefix: usize) -> Vec<u8> {
    let order = if is_big_endian { "MSB" } else { "LSB" };
    let label = format!(
        "PDS_VERSION_ID = PDS3\r\nRECORD_BYTES = 100\r\n^IMAGE = 6 /* records */\r\nNOTE = \"Not\r\nLINES = 9\"\r\n\
         OBJECT = TABLE\r\n LINES = 7\r\nEND_OBJECT = TABLE\r\nOBJECT = IMAGE\r\n LINES = 2\r\n LINE_SAMPLES = 3\r\n\
         LINE_PREFIX_BYTES = {prefix}\r\n SAMPLE_TYPE = {order}_INTEGER\r\n SAMPLE_BITS = 16\r\n\
         MISSING_CONSTANT = 16#8000#\r\n SCALING_FACTOR = 0.5\r\n OFFSET = 1737400. <m>\r\nEND_OBJECT = IMAGE\r\nEND\r\n"
    );
    let sample = |height: &i16| if is_big_endian { height.to_be_bytes() } else { height.to_le_bytes() };
    let lines = heights.chunks(3).flat_map(|line| vec![0xEE; prefix].into_iter().chain(line.iter().flat_map(sample)));
    format!("{label:500}").into_bytes().into_iter().chain(lines).collect()
}

/// One of the files in `tests/awkward`.
pub fn awkward(name: &str) -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/awkward").join(name)
}
