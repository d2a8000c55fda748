//! Numbers and angles, however they are spelt.

use crate::formats::unit::Unit;

/// A finite number, if the cell holds one.
pub fn parse(cell: &str, has_decimal_commas: bool) -> Option<f64> {
    let finite = |text: &str| text.parse().ok().filter(|number: &f64| number.is_finite());
    if let Some(plain) = finite(cell).filter(|_| !has_decimal_commas) {
        return Some(plain);
    } else if !cell.contains(|it: char| it.is_ascii_digit()) || cell.contains(':') {
        return None;
    }
    let (cell, scale) = cell.strip_suffix('%').map_or((cell, 1.0), |rest| (rest.trim_end(), 0.01));
    // Fortran writes its exponents with a D.
    let cell = cell.replace('\u{2212}', "-").replace(['\u{A0}', '\u{202F}', '\''], "").replace(['D', 'd'], "e");
    let (decimal, grouping) = match (cell.rfind(','), cell.rfind('.')) {
        (Some(comma), Some(point)) if comma > point => (',', '.'),
        (Some(_), Some(_)) => ('.', ','),
        _ if has_decimal_commas => (',', '.'),
        _ => ('.', ','),
    };
    let whole = cell.split(decimal).next()?;
    let is_grouped = !whole.starts_with('0') && whole.split(grouping).skip(1).all(is_group_of_three);
    let plain = if is_grouped { cell.replace(grouping, "") } else { cell };
    Some(finite(&plain.replace(',', "."))? * scale)
}

/// Whether it could follow a mark of thousands.
pub fn is_group_of_three(digits: &str) -> bool {
    digits.len() == 3 && digits.bytes().all(|byte| byte.is_ascii_digit())
}

/// An angle such as `-05:23:28`, `5 35 17.3`, `5h35m17s` or `−5° 23′`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sexagesimal {
    /// In the unit of its first field.
    pub amount: f64,
    /// Hours or degrees, if it is marked as either.
    pub unit: Option<Unit>,
}

impl Sexagesimal {
    pub fn parse(text: &str) -> Option<Self> {
        // The sign is the whole angle's, even where the first field is zero.
        let (sign, digits) = match text.strip_prefix(['-', '\u{2212}', '\u{2013}']) {
            Some(rest) => (-1.0, rest),
            None => (1.0, text.strip_prefix('+').unwrap_or(text)),
        };
        let is_mark = |it: char| it.is_whitespace() || ":hHʰdD°ºmMᵐ'′’sSˢ\"″”".contains(it);
        let digits = Some(digits.trim_start()).filter(|it| it.starts_with(|first: char| first.is_ascii_digit()))?;
        let unit = match digits.chars().find(|&it| is_mark(it) && !it.is_whitespace()) {
            Some('h' | 'H' | 'ʰ') => Some(Unit::HOUR),
            Some('d' | 'D' | '°' | 'º') => Some(Unit::DEGREE),
            None | Some(':') => None,
            Some(_) => return None,
        };
        let (mut amount, mut count, mut is_whole) = (0.0, 0, true);
        for field in digits.split(is_mark).filter(|field| !field.is_empty()) {
            let value = parse(field, field.contains(',')).filter(|value| *value >= 0.0)?;
            // Rounding can leave sixty seconds.
            if count == 3 || !is_whole || count > 0 && value > 60.0 {
                return None;
            }
            (amount, count, is_whole) = (amount + value / 60f64.powi(count), count + 1, value.fract() == 0.0);
        }
        (count > 1 || unit.is_some()).then_some(Self { amount: sign * amount, unit })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::config;

    proptest! {
        #![proptest_config(config(200))]

        #[test]
        fn every_spelling_gives_the_same_angle(whole in 0..3u8, minutes in 0..60u8, tenths in 0..600u16, is_south: bool) {
            let seconds = f64::from(tenths) / 10.0;
            let size = f64::from(whole) + f64::from(minutes) / 60.0 + seconds / 3600.0;
            let (sign, expected) = if is_south { ("-", -size) } else { ("+", size) };
            for ([a, b, c], unit) in [
                ([":", ":", ""], None),
                ([" ", " ", ""], None),
                (["h", "m", "s"], Some(Unit::HOUR)),
                (["d", "m", "s"], Some(Unit::DEGREE)),
                (["° ", "′ ", "″"], Some(Unit::DEGREE)),
            ] {
                let angle = Sexagesimal::parse(&format!("{sign}{whole:02}{a}{minutes:02}{b}{seconds}{c}")).unwrap();
                prop_assert!((angle.amount - expected).abs() < 1e-12 && angle.unit == unit);
            }
        }
    }

    #[test]
    fn other_text_is_no_angle() {
        for text in ["12", "12:75:00", "1:2:3:4", "1.5 30", "HD 12", "2020-01-02", "3m", "1:-2"] {
            assert_eq!(Sexagesimal::parse(text), None, "{text}");
        }
    }
}
