//! Writes a picture as one cube of 32-bit floats, with a plane for each filter.

use std::io::{self, Write};

use super::BLOCK_BYTES;

/// What fits between the quotes of one card.
const LONGEST_STRING: usize = 68;

/// `pixels` run from the top row down; FITS runs from the bottom up.
pub fn encode(size: [u32; 2], pixels: &[[f32; 4]], filters: [&str; 3], mut file: impl Write) -> io::Result<()> {
    let number = |keyword: &str, value: &dyn std::fmt::Display| format!("{keyword:<8}= {value:>20}");
    let string = |keyword: &str, text: &str| format!("{keyword:<8}= '{:<8}'", quoted(text));
    let mut cards = vec![number("SIMPLE", &"T"), number("BITPIX", &-32), number("NAXIS", &3)];
    cards.extend((1..).zip([size[0], size[1], 3]).map(|(axis, length)| number(&format!("NAXIS{axis}"), &length)));
    cards.extend((1..).zip(filters).map(|(plane, name)| string(&format!("FILTER{plane}"), name)));
    cards.extend([string("CREATOR", "barnard"), "END".into()]);

    let mut header: Vec<_> = cards.iter().flat_map(|card| format!("{card:<80}").into_bytes()).collect();
    header.resize(header.len().next_multiple_of(BLOCK_BYTES), b' ');
    file.write_all(&header)?;
    for plane in 0..3 {
        for row in pixels.chunks(size[0] as usize).rev() {
            file.write_all(row.iter().map(|pixel| pixel[plane].to_be_bytes()).collect::<Vec<_>>().as_flattened())?;
        }
    }
    let data_bytes = 3 * size_of::<f32>() * pixels.len();
    file.write_all(&vec![0; data_bytes.next_multiple_of(BLOCK_BYTES) - data_bytes])
}

/// A header holds printable ASCII alone, and doubles a quote.
fn quoted(text: &str) -> String {
    let mut quoted = String::new();
    for character in text.chars().map(|it| if it == ' ' || it.is_ascii_graphic() { it } else { '?' }) {
        let times = if character == '\'' { 2 } else { 1 };
        if quoted.len() + times > LONGEST_STRING {
            break;
        }
        quoted.extend(std::iter::repeat_n(character, times));
    }
    quoted
}
