//! Says how a data file was understood.

use std::path::Path;

use super::catalogue::{self, Catalogue, RaUnit};
use super::curve::{self, CurveFile, CurveOptions};
use super::heights::{self, HeightMap};
use super::mesh::{self, MeshFile};
use crate::diagnostic::Diagnostic;
use crate::shape::Form;

/// A description, and the warnings that a scene would get.
pub fn inspect(
    path: &Path,
    options: CurveOptions,
    ra_unit: Option<RaUnit>,
) -> Result<(String, Vec<String>), Diagnostic> {
    if mesh::is_mesh(path) {
        return Ok((describe_mesh(&mesh::read_mesh(path)?), Vec::new()));
    } else if heights::is_height_map(path) {
        return Ok((describe_heights(&heights::guess_height_map(path)?), Vec::new()));
    }
    let source = catalogue::read_source(path)?;
    if catalogue::is_catalogue(&source) {
        catalogue::parse(source, ra_unit).map(|file| (describe_catalogue(&file), file.warnings))
    } else {
        curve::read_curve(path, options).map(|file| (describe_curve(&file), file.warnings))
    }
}

fn describe_mesh(MeshFile { mesh, vertices, triangles }: &MeshFile) -> String {
    let [low, high] = [mesh.outline().bounds.min, mesh.outline().bounds.max].map(|corner| corner.as_vec3());
    [
        format!("a mesh, of {vertices} vertices and {triangles} triangles"),
        format!("  bounds: {low} to {high}"),
        format!("  holes: {}{}", mesh.holes, if mesh.holes > 0 { ", which are closed" } else { "" }),
        format!("  volume: {:.4e}", mesh.volume),
    ]
    .join("\n")
}

fn describe_heights(map: &HeightMap) -> String {
    let [least, most] = map.range();
    [
        format!("a height map, of {} x {} samples", map.size.x, map.size.y),
        format!("  format: {}", map.format),
        format!("  range: {least} to {most}"),
        format!("  voids: {}{}", map.voids, if map.voids > 0 { ", which are filled from around them" } else { "" }),
    ]
    .join("\n")
}

fn describe_curve(file: &CurveFile) -> String {
    let (points, (peak_nm, peak), (from, to)) = (file.curve.points(), file.curve.peak(), file.curve.edges(0.5));
    let percent = if (1.5..=110.0).contains(&peak) { ", in percent if this is a filter" } else { "" };
    [
        format!("a filter or a spectrum, of {} points", points.len()),
        format!("  unit: {}, {}", file.unit.plural(), file.unit_origin),
        format!("  range: {:.1} to {:.1} nm", points[0].0, points[points.len() - 1].0),
        format!("  half maximum: {from:.1} to {to:.1} nm"),
        format!("  centre: {:.1} nm, width: {:.1} nm", (from + to) / 2.0, to - from),
        format!("  peak: {peak:.4e} at {peak_nm:.1} nm{percent}"),
    ]
    .join("\n")
}

fn describe_catalogue(file: &Catalogue) -> String {
    let distances = || file.points.iter().map(|point| point.position.length());
    let (nearest, furthest) = (distances().fold(f64::MAX, f64::min), distances().fold(0.0, f64::max));
    let mut lines = vec![
        format!("a star catalogue, of {} rows", file.rows),
        format!("  placed: {}, from {nearest:.1} to {furthest:.1} parsecs", file.points.len()),
        format!("  cannot be placed: {}", file.rows - file.points.len()),
        format!("  right ascension is in {}", if file.ra_unit == RaUnit::Hours { "hours" } else { "degrees" }),
    ];
    lines.extend(
        file.columns.iter().map(|(quantity, heading)| format!("  {quantity}: column `{}`", heading.to_lowercase())),
    );
    lines.join("\n")
}
