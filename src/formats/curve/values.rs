//! What a curve's values measure, and how they become a transmission or a flux per wavelength.

use crate::formats::table::Column;

/// A flux that is converted keeps its value here.
const PIVOT_NM: f64 = 550.0;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Values {
    /// A transmission, or a flux per wavelength.
    Linear,
    OpticalDensity,
    OpticalDepth,
    Decibels,
    /// Of a flux per wavelength, as ST magnitudes are.
    Magnitude,
    AbMagnitude,
    /// A flux per frequency, energy or wavenumber.
    PerFrequency,
    /// A count of photons per wavelength.
    Photons,
    /// A count of photons per frequency, energy or wavenumber.
    PhotonsPerFrequency,
}

impl Values {
    /// As a heading, a unit or a comment names them. `None` if it names nothing that a curve could measure.
    pub fn named_in(text: &str) -> Option<Self> {
        let text = text.to_lowercase().replace("**", "").replace('^', "").replace('ν', "nu");
        let words: Vec<_> = text.split(|it: char| !it.is_alphabetic()).filter(|word| !word.is_empty()).collect();
        let has_word = |known: &str| known.split(' ').any(|it| words.contains(&it));
        let letters = words.concat();
        let has_part = |known: &str| known.split(' ').any(|it| letters.contains(it));
        let tight = text.replace(' ', "");
        // In `erg / (cm2 Hz s)`, all that follows the stroke divides.
        let divisor = text.split_once('/').map_or("", |(_, divisor)| divisor);
        let is_per = |unit: &str| {
            divisor.split(|it: char| !it.is_alphabetic()).any(|it| it == unit) || tight.contains(&format!("{unit}-1"))
        };
        let is_per_frequency = has_word("jy mjy ujy µjy μjy njy jansky janskys fnu snu lnu inu photnu")
            || words.windows(2).any(|pair| pair == ["f", "nu"])
            || ["hz", "khz", "mhz", "ghz", "thz", "ev", "kev"].into_iter().any(is_per)
            || divisor.contains("cm-1");
        let is_photons = has_word("photlam photnu") || has_word("ph photon photons") && (is_per("s") || is_per("nm"));
        Some(match () {
            _ if has_word("od")
                || ["abs", "absau"].contains(&&*letters)
                || has_part("opticaldensity absorbance optischedichte") =>
            {
                Self::OpticalDensity
            }
            _ if has_word("tau τ") || has_part("opticaldepth") => Self::OpticalDepth,
            _ if has_word("db") => Self::Decibels,
            _ if has_word("ab abmag mab magab") => Self::AbMagnitude,
            _ if has_word("mag mags stmag vegamag magnitude magnitudes") => Self::Magnitude,
            _ if is_photons && is_per_frequency => Self::PhotonsPerFrequency,
            _ if is_photons => Self::Photons,
            _ if is_per_frequency => Self::PerFrequency,
            _ if has_word("t trans qe flam")
                || has_part("transmi throughput respons efficien sensitiv reflect flux intens radian spectr") =>
            {
                Self::Linear
            }
            _ => return None,
        })
    }

    pub fn of(column: &Column) -> Option<Self> {
        let text = format!("{} {}", column.heading, column.declared_unit().unwrap_or_default());
        // A heading such as `Transmission (%) of OD 4 filter` says what it is first.
        let is_transmission = column.heading.to_lowercase().starts_with("trans") && column.remark().starts_with('%');
        if is_transmission { Some(Self::Linear) } else { Self::named_in(&text) }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Linear => "taken as they stand",
            Self::OpticalDensity => "optical densities, converted to transmission",
            Self::OpticalDepth => "optical depths, converted to transmission",
            Self::Decibels => "decibels, converted to transmission",
            Self::Magnitude => "magnitudes, converted to flux",
            Self::AbMagnitude => "AB magnitudes, converted to flux per wavelength",
            Self::PerFrequency => "flux per frequency, converted to flux per wavelength",
            Self::Photons | Self::PhotonsPerFrequency => "photons, converted to energy per wavelength",
        }
    }

    /// The first step, which needs no wavelengths.
    pub fn undo_logarithm<'a>(self, values: impl Iterator<Item = &'a mut f64>) {
        let mut values: Vec<_> = values.collect();
        let least = values.iter().fold(f64::MAX, |least, it| least.min(**it));
        // Makers plot a loss upward or downward, and no filter gives light.
        let loss = if values.iter().map(|it| **it).sum::<f64>() < 0.0 { -1.0 } else { 1.0 };
        for value in &mut values {
            **value = match self {
                Self::OpticalDensity => 10f64.powf(-loss * **value),
                Self::OpticalDepth => (-loss * **value).exp(),
                Self::Decibels => 10f64.powf(-0.1 * loss * **value),
                Self::Magnitude | Self::AbMagnitude => 10f64.powf(-0.4 * (**value - least)),
                _ => **value,
            };
        }
    }

    /// The second step, on wavelengths in nanometres and their values.
    pub fn make_per_wavelength(self, points: &mut [(f64, f64)]) {
        // The width of a frequency's bin goes as 1/λ², and a photon's energy as 1/λ.
        let power = match self {
            Self::Photons => 1,
            Self::AbMagnitude | Self::PerFrequency => 2,
            Self::PhotonsPerFrequency => 3,
            _ => return,
        };
        points.iter_mut().for_each(|(nm, value)| *value *= (PIVOT_NM / *nm).powi(power));
        if self == Self::AbMagnitude {
            let peak = points.iter().fold(0.0, |peak, point| point.1.max(peak));
            points.iter_mut().for_each(|(_, value)| *value /= peak);
        }
    }
}
