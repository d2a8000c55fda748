//! The header-and-data units of which a FITS file is made.

use std::collections::HashMap;

use fitsio_pure::header::parse_card;
use fitsio_pure::value::Value;

use super::BLOCK_BYTES;
use crate::diagnostic::Diagnostic;

pub const CARD_BYTES: usize = 80;
pub const MAX_HDUS: usize = 10_000;
const MAX_AXES: usize = 999;

pub struct Hdu<'a> {
    values: HashMap<String, Value>,
    /// The lengths of the axes, the fastest first.
    pub axes: Vec<usize>,
    /// With any heap, and without the padding.
    pub data: &'a [u8],
}

/// The crate parses the cards. Its own walk over the units drops a damaged extension without a word.
pub fn read_hdus(mut bytes: &[u8]) -> Result<Vec<Hdu<'_>>, Diagnostic> {
    let mut hdus = Vec::new();
    // The standard lets other records follow the last extension.
    while hdus.is_empty() || bytes.starts_with(b"XTENSION") {
        if hdus.len() == MAX_HDUS {
            return Err(Diagnostic::new(format!("the FITS file has more than the limit of {MAX_HDUS} extensions")));
        }
        let damaged =
            |cause| Diagnostic::new(format!("the FITS file is truncated or damaged: HDU {} {cause}", hdus.len()));
        let hdu = Hdu::take(&mut bytes).map_err(damaged)?;
        hdus.push(hdu);
    }
    Ok(hdus)
}

impl<'a> Hdu<'a> {
    fn take(bytes: &mut &'a [u8]) -> Result<Self, String> {
        let cards = bytes.as_chunks::<CARD_BYTES>().0;
        let count = cards.iter().position(|card| card.starts_with(b"END     ")).ok_or("has no END card")?;
        let (mut hdu, length) = Self::from_cards(&cards[..count])?;
        let rest = bytes.get(((count + 1) * CARD_BYTES).next_multiple_of(BLOCK_BYTES)..).unwrap_or_default();
        hdu.data = rest.get(..length).ok_or_else(|| format!("needs {length} bytes of data, and has {}", rest.len()))?;
        *bytes = rest.get(length.next_multiple_of(BLOCK_BYTES)..).unwrap_or_default();
        Ok(hdu)
    }

    /// It has no data yet. Also returns how many bytes that takes.
    pub fn from_cards(cards: &[[u8; CARD_BYTES]]) -> Result<(Self, usize), String> {
        // A malformed card matters only if it is needed, and is then missed.
        let cards = cards.iter().filter_map(|card| parse_card(card).ok());
        let values = cards.filter_map(|card| Some((card.keyword_str().to_uppercase(), card.value?))).collect();
        let mut hdu = Self { values, axes: Vec::new(), data: &[] };

        let missing = |keyword: &str| format!("has no valid {keyword}");
        let rank = hdu.count("NAXIS").filter(|&rank| rank <= MAX_AXES).ok_or_else(|| missing("NAXIS"))?;
        let keywords = (1..=rank).map(|axis| format!("NAXIS{axis}"));
        hdu.axes = keywords.map(|it| hdu.count(&it).ok_or_else(|| missing(&it))).collect::<Result<_, _>>()?;
        let bits = hdu.number("BITPIX").ok_or_else(|| missing("BITPIX"))?.abs() as usize;
        let elements = hdu.axes.iter().fold(usize::from(rank > 0), |product, &length| product.saturating_mul(length));
        let length = elements.saturating_add(hdu.count("PCOUNT").unwrap_or(0)).saturating_mul(bits / 8);
        Ok((hdu, length))
    }

    pub fn text(&self, keyword: &str) -> Option<&str> {
        match self.values.get(keyword)? {
            Value::String(text) => Some(text.trim()),
            _ => None,
        }
    }

    pub fn number(&self, keyword: &str) -> Option<f64> {
        match *self.values.get(keyword)? {
            Value::Integer(number) => Some(number as f64),
            Value::Float(number) => Some(number),
            _ => None,
        }
    }

    /// A whole number that is not negative.
    pub fn count(&self, keyword: &str) -> Option<usize> {
        match *self.values.get(keyword)? {
            Value::Integer(number) => number.try_into().ok(),
            _ => None,
        }
    }

    /// The axes of an image, even one that is stored as a table of compressed tiles.
    pub fn image_axes(&self) -> Option<Vec<usize>> {
        match (self.text("XTENSION"), self.count("ZNAXIS")) {
            (_, Some(rank)) => (1..=rank).map(|axis| self.count(&format!("ZNAXIS{axis}"))).collect(),
            (None | Some("IMAGE"), _) if !self.data.is_empty() => Some(self.axes.clone()),
            _ => None,
        }
    }
}
