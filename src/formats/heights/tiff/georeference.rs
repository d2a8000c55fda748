//! What a TIFF's tags say about how its samples lie on the ground, and what they measure.

use glam::{BVec2, DMat2, DVec2};
use tiff::tags::Tag;

use super::Reader;
use crate::formats::heights::{Calibration, Orientation};

const GDAL_METADATA: Tag = Tag::Unknown(42_112);

pub fn orientation(reader: &mut Reader) -> Orientation {
    let mut numbers = |tag| reader.get_tag_f64_vec(tag).unwrap_or_default();
    // Its columns are the steps east and north, from one sample to the next along a row and down a column.
    let steps = match (&numbers(Tag::ModelTransformationTag)[..], &numbers(Tag::ModelPixelScaleTag)[..]) {
        (&[a, b, _, _, c, d, ..], _) => DMat2::from_cols_array(&[a, c, b, d]),
        (_, &[x, y, ..]) => DMat2::from_diagonal(DVec2::new(x, -y)),
        _ => {
            // TIFF's own tag names the corner at which the first row starts, and from 5 on that row is a column.
            let code: u16 = reader.find_tag_unsigned(Tag::Orientation).ok().flatten().unwrap_or(1);
            let is_reversed = BVec2::new(matches!(code, 2 | 3 | 6 | 7), matches!(code, 3 | 4 | 7 | 8));
            return Orientation { is_transposed: (5..=8).contains(&code), is_reversed };
        }
    };
    // A map that is turned by some other angle is taken to the nearest quarter turn.
    let is_transposed = steps.x_axis.y.abs() > steps.x_axis.x.abs();
    let (east, north) = if is_transposed { (steps.y_axis.x, steps.x_axis.y) } else { (steps.x_axis.x, steps.y_axis.y) };
    Orientation { is_transposed, is_reversed: BVec2::new(east < 0.0, north > 0.0) }
}

/// GDAL writes items such as `<Item name="SCALE" sample="0" role="scale">0.5</Item>`.
pub fn calibration(reader: &mut Reader) -> Calibration {
    let metadata = reader.get_tag_ascii_string(GDAL_METADATA).unwrap_or_default();
    let item = |role: &str| {
        let (_, after_role) = metadata.split_once(&format!("role=\"{role}\""))?;
        after_role.split(['>', '<']).nth(1)?.trim().parse().ok()
    };
    Calibration::new(item("scale"), item("offset"))
}
