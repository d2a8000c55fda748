//! Turns stored values into those that multiply a volume's density.

use super::dataset::{Dataset, Shaped};
use super::smooth::smooth;
use super::statistics::{Noise, Statistics};

/// The contrast of a logarithmic stretch whose range has no positive low end to set it.
const LOG_CONTRAST: f64 = 1000.0;
/// An asinh stretch is linear up to about this share of its range.
const ASINH_KNEE: f64 = 0.1;
/// Keeps sums of very many values finite, however narrow a range is.
const MAX_VALUE: f64 = 1e20;

/// A measurement has a signal if its peak stands so many sigmas above its background.
const SIGNAL_SIGMAS: f64 = 4.5;
/// Up to this peak, in sigmas, a measurement gains more from smoothing than it loses.
const FAINT_SIGMAS: f64 = 50.0;
/// About one sample of noise in 150 is above this.
const CUT_SIGMAS: f64 = 2.5;
/// The shares of a volume's sum that lie below its faint and its bright parts.
const FAINT_SHARE: f64 = 0.1;
const BRIGHT_SHARE: f64 = 0.95;

/// Its steps are taken in the order of its fields.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Shaping {
    /// The standard deviation of a Gaussian, in cells, up to `MAX_SMOOTHING`.
    pub smooth: f64,
    /// Samples below it stand for zero.
    pub floor: Option<Floor>,
    /// The stored values that stand for 0 and 1. They must differ.
    pub range: Option<[f64; 2]>,
    pub stretch: Stretch,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Floor {
    Stored(f64),
    /// Above the background, as `Statistics::noise` estimates both after any smoothing.
    Sigmas(f64),
}

/// Each takes 0 to 0 and 1 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum Stretch {
    #[default]
    Linear,
    /// In a positive range, equal ratios become equal steps.
    Log,
    Sqrt,
    Asinh,
}

impl Stretch {
    /// The function from a stored value to what it stands for. It takes a blank to zero.
    pub fn over(self, [low, high]: [f64; 2]) -> impl Fn(f32) -> f32 + Sync {
        let contrast = if 0.0 < low && low < high { (high - low) / low } else { LOG_CONTRAST };
        let (log_of_one, asinh_of_one) = (contrast.ln_1p(), ASINH_KNEE.recip().asinh());
        move |sample| {
            let linear = (f64::from(sample) - low) / (high - low);
            let stretched = match self {
                _ if linear.is_nan() || linear <= 0.0 => 0.0,
                Self::Linear => linear,
                Self::Log => (contrast * linear).ln_1p() / log_of_one,
                Self::Sqrt => linear.sqrt(),
                Self::Asinh => (linear / ASINH_KNEE).asinh() / asinh_of_one,
            };
            stretched.min(MAX_VALUE) as f32
        }
    }
}

impl Dataset {
    /// A level set gives the share of each cell that is inside it, which is then shaped as a stored value would be.
    pub fn values(mut self, shaping: &Shaping) -> Shaped {
        let mut range = shaping.range;
        if self.is_level_set {
            let cell = self.object_from_cells.matrix3.determinant().abs().cbrt();
            self.samples.map(|distance| (0.5 - f64::from(distance) / cell).clamp(0.0, 1.0) as f32);
            range = range.or(Some([0.0, 1.0]));
        }
        smooth(&mut self.samples, shaping.smooth, self.fills_box);

        let statistics = std::cell::LazyCell::new(|| Statistics::of(&self.samples));
        let floor = shaping.floor.map(|floor| match floor {
            Floor::Stored(floor) => floor,
            Floor::Sigmas(sigmas) => statistics.noise().above(sigmas),
        });
        let range = range.unwrap_or_else(|| self.choose_range(&statistics, floor, shaping.stretch));

        let Self { mut samples, object_from_cells, fills_box, .. } = self;
        let (value_of, floor) = (shaping.stretch.over(range), floor.map_or(f32::MIN, |floor| floor as f32));
        samples.map(|sample| if sample < floor || sample == 0.0 && !fills_box { 0.0 } else { value_of(sample) });
        Shaped { samples, object_from_cells, fills_box, range }
    }

    /// For a first look. It leaves the range to `values`, since smoothing changes what suits.
    pub fn suggested_shaping(&self) -> Shaping {
        if self.is_level_set {
            return Shaping::default();
        }
        let statistics = Statistics::of(&self.samples);
        let background = self.background(&statistics);
        let low = background.map_or(0.0, |noise| noise.above(CUT_SIGMAS));
        let excess = |share| statistics.weighted_quantile(low, share).map_or(1.0, |value| value - low);
        let stretch = match excess(BRIGHT_SHARE) / excess(FAINT_SHARE) {
            ..30.0 => Stretch::Linear,
            ..100.0 => Stretch::Asinh,
            _ => Stretch::Log,
        };
        let is_faint = background.is_some_and(|noise| statistics.greatest < noise.above(FAINT_SIGMAS));
        Shaping { smooth: if is_faint { 0.8 } else { 0.0 }, stretch, ..Shaping::default() }
    }

    fn choose_range(&self, statistics: &Statistics, floor: Option<f64>, stretch: Stretch) -> [f64; 2] {
        let low = match (self.background(statistics), floor) {
            (Some(noise), None) => noise.above(CUT_SIGMAS),
            (Some(noise), Some(floor)) => noise.level.min(floor),
            // Such as a potential, or the logarithm of a density.
            (None, _) if statistics.percentile(90.0) < 0.0 => statistics.percentile(1.0),
            (None, _) => 0.0,
        };
        let quantile = |share| statistics.weighted_quantile(floor.map_or(low, |floor| floor.max(low)), share);
        let high = quantile(BRIGHT_SHARE).unwrap_or(low + low.abs().max(1.0));
        match (stretch, quantile(FAINT_SHARE)) {
            (Stretch::Log, Some(faint)) if low == 0.0 => [faint.min(high / 100.0), high],
            _ => [low, high],
        }
    }

    /// The noise or the even background from which a signal stands out, if there is one. It would fog the whole box.
    fn background(&self, statistics: &Statistics) -> Option<Noise> {
        let noise = statistics.noise();
        let is_even = noise.level > 3.0 * noise.sigma && self.fills_box && statistics.zeros < statistics.count / 4;
        let has_signal = statistics.greatest > noise.above(SIGNAL_SIGMAS);
        ((statistics.has_both_signs() || is_even) && has_signal).then_some(noise)
    }
}

impl Noise {
    fn above(self, sigmas: f64) -> f64 {
        self.level + sigmas * self.sigma
    }
}
