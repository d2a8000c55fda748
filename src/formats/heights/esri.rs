//! ESRI's ASCII grids.

use std::collections::HashMap;

use super::{HeightMap, check_size};
use crate::diagnostic::Diagnostic;
use crate::formats::input::Input;

pub fn parse(input: &Input) -> Result<HeightMap, Diagnostic> {
    let at = |line: usize, fault: Diagnostic| input.placed(line, fault);
    let lines = || (1..).zip(input.text().lines());
    // Commas part the values only where nothing else does.
    let commas_part = lines().any(|(_, line)| line.trim().to_lowercase().starts_with("ncols,"));
    let words = |line| {
        str::split(line, move |it: char| it.is_whitespace() || it == ';' || it == '"' || commas_part && it == ',')
    };
    let number =
        |word: &str| word.parse().or_else(|_| word.trim_end_matches(',').replace(',', ".").parse::<f32>()).ok();

    let (mut header, mut size, mut samples) = (HashMap::new(), None, Vec::new());
    for (line, text) in lines().filter(|(_, text)| !text.trim_start().starts_with('#')) {
        let mut words = words(text).filter(|word| !word.is_empty()).peekable();
        let Some(&first) = words.peek() else { continue };
        if size.is_none() && (header.is_empty() || number(first).is_none()) {
            header.extend(words.nth(1).and_then(number).map(|value| (first.to_lowercase(), (line, value))));
            continue;
        }
        let side = |name: &str| match header.get(name) {
            Some(&(_, value)) if value.fract() == 0.0 => Ok(value as u64),
            _ => Err(at(line, Diagnostic::new(format!("the grid's header gives no whole number for `{name}`")))),
        };
        let known = match size {
            Some(size) => size,
            None => {
                *size.insert(check_size(side("ncols")?, side("nrows")?).map_err(|fault| at(header["ncols"].0, fault))?)
            }
        };
        for word in words {
            samples
                .push(number(word).ok_or_else(|| at(line, Diagnostic::new(format!("`{word:.40}` is not a height"))))?);
        }
        if samples.len() > known.element_product() as usize {
            return Err(at(
                line,
                Diagnostic::new(format!("there are more heights than the header's size of {} x {}", known.x, known.y)),
            ));
        }
    }
    let last_line = input.text().lines().count().max(1);
    let size = size.ok_or_else(|| at(last_line, Diagnostic::new("the grid is truncated: it has no heights")))?;
    if samples.len() < size.element_product() as usize {
        let cause =
            format!("the grid is truncated: it has {} heights, and its size is {} x {}", samples.len(), size.x, size.y);
        return Err(at(last_line, Diagnostic::new(cause)));
    }
    let no_data = header.get("nodata_value").map_or(-9999.0, |(_, value)| *value);
    HeightMap::new("ESRI ASCII grid".into(), size, samples, &[no_data]).map_err(|fault| input.named(fault))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::config;

    fn parse_text(text: String) -> Result<HeightMap, Diagnostic> {
        parse(&Input::new("grid.asc", text.into())?)
    }

    proptest! {
        #![proptest_config(config(300))]

        #[test]
        fn a_grid_reads_the_same_however_it_is_punctuated(
            quarters in proptest::collection::vec(-4000..4000i32, 6),
            (separator, decimal) in prop_oneof![Just((" ", ".")), Just(("\t", ",")), Just((";", ",")), Just((",", "."))],
        ) {
            let heights: Vec<_> = quarters.iter().map(|&it| it as f32 / 4.0).collect();
            let rows = heights.chunks(3).map(|row| format!("{} {} {}\n\n", row[0], row[1], row[2]));
            let text = format!("A title\nNCOLS 3\nnrows 2\ncellsize 0.5\n{}", rows.collect::<String>());
            let map = parse_text(text.replace('.', decimal).replace(' ', separator)).unwrap();
            prop_assert_eq!(map.samples, heights);
        }

        #[test]
        fn any_text_gives_finite_heights_or_a_fault(body in "(ncols |nrows |nodata_value |nan |inf |[0-3] |-9999 |\n|,|é){0,30}") {
            if let Ok(map) = parse_text(format!("ncols 2\nnrows 2\n{body}")) {
                prop_assert_eq!(map.samples.len() as u32, map.size.element_product());
                prop_assert!(map.samples.iter().all(|it| it.is_finite()));
            }
        }
    }

    #[test]
    fn a_void_is_filled_from_around_it() {
        let map = parse_text("ncols 3\nnrows 2\nNODATA_value -1\n5 -1 5\n5 5 5".into()).unwrap();
        assert_eq!((map.voids, map.samples), (1, vec![5.0; 6]));
    }
}
