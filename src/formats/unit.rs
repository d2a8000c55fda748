//! Units, as tables spell them: in words, or in the syntax of FITS, the CDS or astropy.

use std::fmt;
use std::str::FromStr;

use Dimension::*;

const PARSEC_NM: f64 = 3.085_677_581_491_367e25;
const LIGHT_NM_PER_SECOND: f64 = 2.997_924_58e17;
/// Planck's constant times the speed of light.
const ELECTRONVOLT_NM: f64 = 1_239.841_984_332;
const LONGEST_SPELLING: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dimension {
    Angle,
    Length,
    Wavenumber,
    Frequency,
    Energy,
    Temperature,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    pub dimension: Dimension,
    /// In degrees, nanometres, waves a nanometre, hertz, electronvolts or kelvins.
    size: f64,
    plural: &'static str,
    /// The power of ten that was written before the name. It is part of the size.
    exponent: i32,
}

const fn unit(plural: &'static str, dimension: Dimension, size: f64) -> Unit {
    Unit { dimension, size, plural, exponent: 0 }
}

/// Each with its spellings, as [`fold`] leaves them and without a plural's s.
const UNITS: &[(Unit, &str)] = &[
    (Unit::DEGREE, "deg degree ° d:m:s dms dd:mm:ss degr"),
    (Unit::HOUR, "h hr hrs hour hourangle h:m:s hms hh:mm:ss"),
    (unit("radians", Angle, 180.0 / std::f64::consts::PI), "rad radian"),
    (unit("arcminutes", Angle, 1.0 / 60.0), "arcmin arcminute amin"),
    (unit("arcseconds", Angle, 1.0 / 3600.0), "arcsec arcsecond asec as"),
    (Unit::MILLIARCSECOND, "mas marcsec milliarcsec milliarcsecond"),
    (unit("microarcseconds", Angle, 1.0 / 3.6e9), "uas uarcsec microarcsec microarcsecond"),
    (unit("picometres", Length, 1e-3), "pm picometre"),
    (Unit::ANGSTROM, "a aa ang angstrom angstroem"),
    (Unit::NANOMETRE, "nm nanometre"),
    (Unit::MICROMETRE, "um mum micron micrometre mikrometre"),
    (unit("millimetres", Length, 1e6), "mm millimetre"),
    (unit("centimetres", Length, 1e7), "cm centimetre"),
    (Unit::METRE, "m metre"),
    (unit("kilometres", Length, 1e12), "km kilometre"),
    (unit("astronomical units", Length, 1.495_978_707e20), "au astronomicalunit"),
    (unit("light years", Length, 9.460_730_472_580_8e24), "ly lyr lightyear light-year"),
    (Unit::PARSEC, "pc parsec"),
    (unit("kiloparsecs", Length, 1e3 * PARSEC_NM), "kpc kiloparsec"),
    (unit("megaparsecs", Length, 1e6 * PARSEC_NM), "mpc megaparsec"),
    (Unit::PER_CENTIMETRE, "cm-1 1/cm /cm kayser"),
    (unit("waves a metre", Wavenumber, 1e-9), "m-1 1/m /m"),
    (unit("waves a millimetre", Wavenumber, 1e-6), "mm-1 1/mm /mm"),
    (unit("waves a micrometre", Wavenumber, 1e-3), "um-1 1/um /um micron-1 1/micron"),
    (unit("waves a nanometre", Wavenumber, 1.0), "nm-1 1/nm"),
    (Unit::HERTZ, "hz hertz s-1 1/s"),
    (unit("kilohertz", Frequency, 1e3), "khz kilohertz"),
    (unit("megahertz", Frequency, 1e6), "mhz megahertz"),
    (unit("gigahertz", Frequency, 1e9), "ghz gigahertz"),
    (Unit::TERAHERTZ, "thz terahertz"),
    (unit("petahertz", Frequency, 1e15), "phz petahertz"),
    (unit("millielectronvolts", Energy, 1e-3), "millielectronvolt"),
    (Unit::ELECTRONVOLT, "ev electronvolt"),
    (unit("kiloelectronvolts", Energy, 1e3), "kev kiloelectronvolt"),
    (unit("megaelectronvolts", Energy, 1e6), "mev megaelectronvolt"),
    (unit("rydbergs", Energy, 13.605_693_123), "ry ryd rydberg"),
    (unit("ergs", Energy, 1e-7 / 1.602_176_634e-19), "erg"),
    (unit("joules", Energy, 1.0 / 1.602_176_634e-19), "j joule"),
    (Unit::KELVIN, "k kelvin"),
    (unit("kilokelvins", Temperature, 1e3), "kk"),
];

/// A unit that a heading or a sentence names.
pub struct Mention {
    pub unit: Unit,
    /// Whether it follows "in", a bracket or the like, and so is surely meant as one.
    pub is_introduced: bool,
}

impl Unit {
    pub const DEGREE: Self = unit("degrees", Angle, 1.0);
    pub const HOUR: Self = unit("hours", Angle, 15.0);
    pub const MILLIARCSECOND: Self = unit("milliarcseconds", Angle, 1.0 / 3.6e6);
    pub const ANGSTROM: Self = unit("ångströms", Length, 0.1);
    pub const NANOMETRE: Self = unit("nanometres", Length, 1.0);
    pub const MICROMETRE: Self = unit("micrometres", Length, 1e3);
    pub const METRE: Self = unit("metres", Length, 1e9);
    pub const PARSEC: Self = unit("parsecs", Length, PARSEC_NM);
    pub const PER_CENTIMETRE: Self = unit("waves a centimetre", Wavenumber, 1e-7);
    pub const HERTZ: Self = unit("hertz", Frequency, 1.0);
    pub const TERAHERTZ: Self = unit("terahertz", Frequency, 1e12);
    pub const ELECTRONVOLT: Self = unit("electronvolts", Energy, 1.0);
    pub const KELVIN: Self = unit("kelvins", Temperature, 1.0);

    /// A name or a symbol, with no factor before it.
    pub fn named(word: &str) -> Option<Self> {
        let word = fold(word)?;
        let find = |word: &str| UNITS.iter().find(|(_, spellings)| spellings.split(' ').any(|it| it == word));
        let singular = || word.strip_suffix('s').filter(|stem| stem.len() > 2);
        find(&word).or_else(|| find(singular()?)).map(|(unit, _)| *unit)
    }

    /// A name, perhaps after a power of ten, as in `0.1nm`, `10-3arcsec` or `10**3 cm**-1`.
    pub fn parse(text: &str) -> Option<Self> {
        let multiple = |(at, _)| {
            let (exponent, unit) = (power_of_ten(&fold(&text[..at])?)?, Self::named(&text[at..])?);
            Some(Self { size: unit.size * 10f64.powi(exponent), exponent, ..unit })
        };
        Self::named(text).or_else(|| text.char_indices().take(LONGEST_SPELLING).find_map(multiple))
    }

    /// The "3 nm" of a filter's name is no mention, and nor are the parts of `erg/s/cm2/Hz`.
    pub fn mentions_in(text: &str) -> impl Iterator<Item = Mention> {
        let is_break = |it: char| it.is_whitespace() || "()[]{},;:=_\"'.".contains(it);
        let mut end = 0;
        text.split_inclusive(is_break).take(200).filter_map(move |piece| {
            let (before, word) = (text[..end].trim_end(), piece.trim_end_matches(is_break));
            end += piece.len();
            let after_name = || word.split_once(['/', '-']).filter(|(name, _)| name.len() > 3).map(|(_, unit)| unit);
            let symbol = if Self::named(word).is_some() { word } else { after_name()? };
            let is_introduced = symbol.len() < word.len()
                || before.ends_with(['(', '[', '{', ':', '=', '_'])
                || before.rsplit(is_break).next().is_some_and(|it| it.eq_ignore_ascii_case("in"));
            let is_amount = before.ends_with(|it: char| it.is_ascii_digit());
            // An article, an initial or a time of day.
            let is_common_word = symbol.len() == 1 || ["as", "pm"].contains(&&*symbol.to_lowercase());
            let is_bracketed = before.ends_with(['(', '[', '_']) || symbol.len() < word.len() || end == text.len();
            let unit =
                Self::named(symbol).filter(|_| !is_amount && (!is_common_word || is_introduced && is_bracketed))?;
            Some(Mention { unit, is_introduced })
        })
    }

    /// How many of another unit, of the same dimension, make this one.
    pub fn in_units_of(self, other: Self) -> f64 {
        self.size / other.size
    }

    /// The wavenumber that goes with a length.
    pub fn reciprocal(self) -> Option<Self> {
        let is_reciprocal = |unit: &Self| unit.dimension == Wavenumber && (unit.size * self.size - 1.0).abs() < 1e-9;
        UNITS.iter().map(|(unit, _)| *unit).find(is_reciprocal)
    }

    /// Whether it can say where light lies in the spectrum.
    pub fn is_spectral(self) -> bool {
        match self.dimension {
            Length => self.size <= Self::METRE.size,
            Wavenumber | Frequency | Energy => true,
            Angle | Temperature => false,
        }
    }

    /// Of light that has so many of this spectral unit.
    pub fn wavelength_nm(self, amount: f64) -> f64 {
        match self.dimension {
            Wavenumber => 1.0 / (amount * self.size),
            Frequency => LIGHT_NM_PER_SECOND / (amount * self.size),
            Energy => ELECTRONVOLT_NM / (amount * self.size),
            Length | Angle | Temperature => amount * self.size,
        }
    }
}

/// Leaves one of the many ways in which a unit is typed. `None` if the text is too long to be one.
fn fold(text: &str) -> Option<String> {
    let text = Some(text.trim()).filter(|text| text.len() <= LONGEST_SPELLING)?;
    // This is the one pair of symbols in use that differ by their case alone.
    let text = text.replace("meV", "millielectronvolt").to_lowercase().replace("meter", "metre");
    let plain = |letter| match letter {
        'å' => Some('a'),
        'ö' => Some('o'),
        'µ' | 'μ' => Some('u'),
        '⁻' | '−' => Some('-'),
        '¹' => Some('1'),
        ' ' | '"' | '\'' | '(' | ')' | '[' | ']' | '{' | '}' => None,
        other => Some(other),
    };
    Some(text.chars().filter_map(plain).collect::<String>().replace("**", "^").replace("^-", "-"))
}

fn power_of_ten(factor: &str) -> Option<i32> {
    let factor = factor.trim_end_matches(['*', '.']);
    let exponent = match factor.strip_prefix("10").filter(|rest| rest.starts_with(['^', '-', '+'])) {
        Some(rest) => rest.trim_start_matches('^').parse().ok()?,
        None => factor.parse::<f64>().ok()?.log10(),
    };
    (exponent.abs() < 40.0 && (exponent - exponent.round()).abs() < 1e-9).then_some(exponent.round() as i32)
}

impl fmt::Display for Unit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.exponent {
            0 => formatter.write_str(self.plural),
            exponent => write!(formatter, "units of 1e{exponent} {}", self.plural),
        }
    }
}

/// The unit of a curve's first column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SpectralUnit(pub Unit);

impl SpectralUnit {
    pub const EXAMPLES: &str = r#"a unit of wavelength, wavenumber, frequency or energy, such as "angstrom", "nm", "um", "cm-1", "THz" or "eV""#;
}

impl FromStr for SpectralUnit {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Unit::parse(text).filter(|unit| unit.is_spectral()).map(Self).ok_or_else(|| format!("give {}", Self::EXAMPLES))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::config;

    #[test]
    fn every_spelling_of_green_light_gives_550_nm() {
        for (amount, spellings) in [
            (5500.0, &["Å", "Angstroms", "0.1nm", "1e-10 m", "10**(-10) m", "10-10m"][..]),
            (0.55, &["µm", "Microns", "micrometers"]),
            (18_181.818, &["cm-1", "1 / cm", "cm**-1", "cm^-1", "cm⁻¹", "cm^{-1}"]),
            (545.077, &["THz", "10+12Hz", "10^12 Hz"]),
            (2254.258, &["meV"]),
            (2.254_258e-6, &["MeV"]),
        ] {
            for spelling in spellings {
                assert!((Unit::parse(spelling).unwrap().wavelength_nm(amount) - 550.0).abs() < 1e-3, "{spelling}");
            }
        }
    }

    #[test]
    fn prose_is_not_taken_for_units() {
        let first = |text| Unit::mentions_in(text).next().map(|mention| mention.unit);
        for text in ["A 3 nm filter, or Ha-5nm", "flux in erg/s/cm2/Hz", "M. Bessell, as in a paper", "mas/yr"] {
            assert_eq!(first(text), None, "{text}");
        }
        assert_eq!(["wavelength in m", "lambda/m", "Wavelength (m), T"].map(first), [Some(Unit::METRE); 3]);
    }

    proptest! {
        #![proptest_config(config(500))]

        #[test]
        fn any_text_gives_a_sound_unit_or_none(text in "(10|1e|[-+^*/( é0-9]|nm|Å|pc|in ){0,6}") {
            let mut units = Unit::mentions_in(&text).map(|mention| mention.unit).chain(Unit::parse(&text));
            prop_assert!(units.all(|unit| unit.size.is_normal() && unit.size > 0.0));
        }
    }
}
