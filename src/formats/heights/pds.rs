//! Images of the Planetary Data System, version 3, whose label stands before the samples.

use std::collections::HashMap;

use super::{Calibration, HeightMap, Layout, check_size, damaged};
use crate::diagnostic::Diagnostic;
use crate::formats::sample::SampleType;

const MAX_LABEL_BYTES: usize = 1 << 20;

/// The statements outside any object, and those of the first `IMAGE`.
struct Label(HashMap<String, String>);

impl Label {
    fn parse(bytes: &[u8]) -> Self {
        let text = String::from_utf8_lossy(&bytes[..bytes.len().min(MAX_LABEL_BYTES)]).to_uppercase();
        let (mut statements, mut objects, mut is_in_quotes) = (HashMap::new(), Vec::new(), false);
        for line in text.split(['\n', '\r']).map(|line| line.split("/*").next().unwrap_or_default().trim()) {
            // A description runs over many lines, and may hold anything.
            let was_in_quotes = is_in_quotes;
            is_in_quotes ^= line.matches('"').count() % 2 == 1;
            let (keyword, value) =
                line.split_once('=').map_or((line, ""), |(keyword, value)| (keyword.trim(), value.trim()));
            match keyword {
                _ if was_in_quotes => {}
                "END" => break,
                "OBJECT" => objects.push(value),
                "END_OBJECT" => _ = objects.pop(),
                _ if objects.last().is_none_or(|object| ["IMAGE", "UNCOMPRESSED_FILE", "FILE"].contains(object)) => {
                    statements.entry(keyword.to_owned()).or_insert_with(|| value.to_owned());
                }
                _ => {}
            }
        }
        Self(statements)
    }

    fn text(&self, keyword: &str) -> &str {
        self.0.get(keyword).map_or("", |value| value.trim_matches(['"', '\'']))
    }

    /// Without its unit.
    fn number(&self, keyword: &str) -> Option<f64> {
        self.text(keyword).split('<').next()?.trim().parse().ok()
    }

    fn whole(&self, keyword: &str) -> Option<u64> {
        self.number(keyword).filter(|it| it.fract() == 0.0 && (0.0..1e12).contains(it)).map(|it| it as u64)
    }

    fn required(&self, keyword: &str) -> Result<u64, Diagnostic> {
        self.whole(keyword)
            .ok_or_else(|| Diagnostic::new(format!("the PDS3 label has no whole number for an image's {keyword}")))
    }

    fn layout(&self) -> Result<Layout, Diagnostic> {
        let (width, height, bits) =
            (self.required("LINE_SAMPLES")?, self.required("LINES")?, self.required("SAMPLE_BITS")?);
        let name = self.text("SAMPLE_TYPE");
        let sample_type = match name {
            _ if name.ends_with("INTEGER") => SampleType::integer(bits, !name.contains("UNSIGNED")),
            "PC_REAL" | "IEEE_REAL" | "REAL" | "FLOAT" | "MAC_REAL" | "SUN_REAL" => SampleType::float(bits),
            _ => None,
        };
        let sample_type =
            sample_type.ok_or_else(|| Diagnostic::new(format!("samples of {bits}-bit `{name:.40}` cannot be read")))?;
        let is_big_endian = !["LSB", "PC", "VAX"].iter().any(|order| name.starts_with(order));
        Ok(Layout { width, height, sample_type, is_big_endian, offset: 0, no_data: None })
    }

    /// The values that mark a void. A label may give their bits, as in `16#FF7FFFFB#`.
    fn no_data(&self, sample_type: SampleType) -> Vec<f32> {
        let value = |keyword: &str| match self.text(keyword).strip_prefix("16#") {
            Some(digits) => {
                u64::from_str_radix(digits.trim_end_matches('#'), 16).ok().map(|bits| sample_type.value(bits))
            }
            None => self.number(keyword),
        };
        let keywords = ["MISSING_CONSTANT", "MISSING", "NULL", "CORE_NULL", "INVALID_CONSTANT"];
        keywords.into_iter().filter_map(value).map(|it| it as f32).collect()
    }
}

pub fn parse(bytes: &[u8]) -> Result<HeightMap, Diagnostic> {
    let label = Label::parse(bytes);
    let layout = label.layout()?;
    let size = check_size(layout.width, layout.height)?;
    if label.whole("BANDS").is_some_and(|bands| bands > 1) {
        return Err(Diagnostic::new("the PDS3 image has several bands, so it has no one height for each pixel"));
    }
    let Some(pointer) = label.whole("^IMAGE").and_then(|first| first.checked_sub(1)) else {
        return Err(Diagnostic::new("this is a PDS3 label, and its samples are in another file")
            .help(format!("name that file, with {}", layout.in_lua())));
    };
    let unit = if label.text("^IMAGE").contains("<BYTES>") { 1 } else { label.required("RECORD_BYTES")? };

    let [prefix, suffix] = ["LINE_PREFIX_BYTES", "LINE_SUFFIX_BYTES"].map(|it| label.whole(it).unwrap_or(0) as usize);
    let row_bytes = size.x as usize * layout.sample_type.bytes();
    let (stored, stride) =
        (bytes.get(pointer.saturating_mul(unit) as usize..).unwrap_or_default(), prefix + row_bytes + suffix);
    if stored.len() / stride < size.y as usize {
        return Err(damaged("PDS3 image", format!("it has {} of its {} lines", stored.len() / stride, size.y)));
    }
    let samples =
        stored.chunks(stride).take(size.y as usize).flat_map(|row| layout.samples(&row[prefix..][..row_bytes]));
    let format = format!("PDS3, {}", layout.sample_type.name());
    let mut map = HeightMap::new(format, size, samples.collect(), &label.no_data(layout.sample_type))?;
    map.calibration = Calibration::new(label.number("SCALING_FACTOR"), label.number("OFFSET"));
    map.orientation.is_reversed.y = label.text("LINE_DISPLAY_DIRECTION") == "UP";
    Ok(map)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::formats::testing::pds_image;
    use crate::shape::testing::config;

    proptest! {
        #![proptest_config(config(100))]

        #[test]
        fn the_samples_follow_the_label(heights in vec![-9000..9000i16; 6], is_big_endian: bool, prefix in 0..5usize) {
            let map = parse(&pds_image(&heights, is_big_endian, prefix)).unwrap();
            prop_assert_eq!(map.samples, heights.iter().map(|&it| f32::from(it)).collect::<Vec<_>>());
            prop_assert_eq!(map.calibration, Calibration { scale: 0.5, offset: 1_737_400.0 });
        }
    }

    #[test]
    fn a_void_is_counted_and_a_cut_file_refused() {
        let bytes = pds_image(&[5, 5, i16::MIN, 5, 5, 5], true, 0);
        assert_eq!(parse(&bytes).map(|map| (map.voids, map.range())).unwrap(), (1, [5.0; 2]));
        assert!(parse(&bytes[..bytes.len() - 1]).unwrap_err().message().contains("truncated"));
    }
}
