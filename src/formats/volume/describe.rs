//! What `inspect` says of a volume.

use glam::DVec3;

use super::{Volume, shape_text};
use crate::data::{Statistics, transformed_box};

const PERCENTS: [f64; 6] = [1.0, 10.0, 50.0, 90.0, 99.0, 99.9];

pub fn describe(volume: &Volume) -> String {
    let Volume { samples, noun, name, unit, .. } = volume;
    let mut lines = vec![format!("{noun}, of {} cells", shape_text(samples.size().to_array())), "fields:".into()];
    for field in &volume.fields {
        let mark = if field.name == *name { ", which is described below" } else { "" };
        lines.push(format!("  `{}`: {}{mark}", field.name, field.summary));
    }
    lines.push(format!("unit: {}", if unit.is_empty() { "none is given" } else { unit }));
    lines.extend(volume.facts.iter().cloned());
    if let Some(object_from_cells) = volume.object_from_cells {
        let [low, high] = transformed_box(object_from_cells, samples.low, samples.high).map(vector);
        let cell = object_from_cells.matrix3.to_cols_array_2d().map(|edge| number(DVec3::from(edge).length()));
        lines.extend([format!("bounds: {low} to {high}"), format!("cell: {}", shape_text(cell))]);
    }
    let statistics = Statistics::of(samples);
    lines.push(format!("range: {} to {}", number(statistics.least), number(statistics.greatest)));
    // Most of a level set's box has the same distance, which says nothing of it.
    if !volume.is_level_set {
        let percentiles = PERCENTS.map(|percent| format!("{percent}%: {}", number(statistics.percentile(percent))));
        let scope = if statistics.zeros > 0 { ", without the zeros" } else { "" };
        lines.push(format!("percentiles{scope}: {}", percentiles.join(", ")));
        lines.push(format!("sum: {}", to_digits(statistics.sum, 9)));
        lines.push(format!("blanks: {}, zeros: {}", statistics.blanks, statistics.zeros));
    }
    lines.join("\n  ")
}

fn vector(vector: DVec3) -> String {
    format!("({})", vector.to_array().map(|part| to_digits(part, 7)).join(", "))
}

pub fn number(value: f64) -> String {
    to_digits(value, 6)
}

/// Rounded to so many significant digits, with an exponent only where that is easier to read.
pub fn to_digits(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) { format!("{rounded}") } else { format!("{rounded:e}") }
}
