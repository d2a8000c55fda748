//! How a file's values are spread, for the viewer to show beside the range that a scene has taken.

use std::path::Path;

use crate::data::{Dataset, Statistics};

const BARS: usize = 64;
/// Values that are all positive and span more than this ratio get a logarithmic axis.
const LOGARITHMIC_RATIO: f64 = 300.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Histogram {
    /// Zeros are left out.
    pub counts: Vec<u64>,
    /// The stored values at the two ends of the axis.
    pub ends: [f64; 2],
    pub range: [f64; 2],
    /// Where the range lies along the axis, from 0 to 1.
    pub range_places: [f64; 2],
}

impl Histogram {
    pub fn new(statistics: &Statistics, range: [f64; 2]) -> Self {
        let [low, high] = [statistics.percentile(0.1), statistics.percentile(99.99).max(range[0].max(range[1]))];
        let is_logarithmic = low > 0.0 && high > LOGARITHMIC_RATIO * low;
        let low = if is_logarithmic { low } else { low.min(range[0].min(range[1])) };
        let value_at =
            |place: f64| if is_logarithmic { low * (high / low).powf(place) } else { low + (high - low) * place };
        let place_of = |value: f64| match is_logarithmic {
            true => (value.max(low) / low).log(high / low),
            false => (value - low) / (high - low),
        };
        let edges: Vec<_> = (0..=BARS).map(|edge| value_at(edge as f64 / BARS as f64)).collect();
        Self { counts: statistics.histogram(&edges), ends: [low, high], range, range_places: range.map(place_of) }
    }

    pub fn title_of(path: &Path, dataset: &Dataset) -> String {
        let file = path.file_name().unwrap_or_default().to_string_lossy();
        [&*file, &dataset.name, &dataset.unit]
            .into_iter()
            .filter(|part| !part.is_empty())
            .collect::<Vec<_>>()
            .join(", ")
    }
}
