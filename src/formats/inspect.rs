//! Says how a data file was understood.

use std::path::Path;

use super::catalogue::{self, Catalogue, CatalogueOptions, Quantity, RaUnit};
use super::curve::{self, CurveFile, CurveOptions, Values};
use super::format::Format;
use super::heights::{self, HeightMap};
use super::input::Input;
use super::mesh::{self, MeshFile};
use super::table::{Table, is_table};
use super::{texture, volume, warp};
use crate::diagnostic::Diagnostic;
use crate::shape::Form;

/// A description, and the warnings that a scene would get.
type Report = (String, Vec<String>);

pub fn inspect(path: &Path, options: &CurveOptions, ra_unit: Option<RaUnit>) -> Result<Report, Diagnostic> {
    if volume::is_volume(path) {
        return volume::inspect(path);
    }
    // No other kind of file may be larger than a height map.
    let input = Input::read(path, heights::MAX_MIB)?;
    match input.format {
        format if mesh::is_mesh(format) => {
            input.check_length(mesh::MAX_MIB)?;
            mesh::parse(&input).map(|file| (describe_mesh(&file), file.warnings))
        }
        Format::Jpeg => inspect_image(&input),
        Format::Png => inspect_heights(&input).or_else(|fault| inspect_image(&input).map_err(|_| fault)),
        format if heights::is_height_map(format) => inspect_heights(&input),
        Format::WarpMesh => {
            input.check_length(warp::MAX_MIB)?;
            warp::WarpMesh::parse(&input).map(|mesh| (describe_warp(&mesh), Vec::new()))
        }
        format if is_table(format) => {
            inspect_table(&input, options, &CatalogueOptions::default().with_ra_unit(ra_unit))
        }
        format => Err(input.fault(format!("this is {}, which barnard does not read", format.noun())).help(
            "it reads volumes, tables, meshes, height maps, images and warp meshes, in the formats that the manual lists",
        )),
    }
}

fn inspect_heights(input: &Input) -> Result<Report, Diagnostic> {
    heights::guess_height_map(input).map(|map| (describe_heights(&map), map.warnings))
}

fn inspect_image(input: &Input) -> Result<Report, Diagnostic> {
    input.check_length(texture::MAX_MIB)?;
    let image = texture::parse(input)?;
    let (width, height) = image.dimensions();
    let description = format!(
        "an image for a surface, of {width} x {height} pixels\n  it is no height map, which must be a grey PNG"
    );
    Ok((description, texture::alpha_warning(&input.path, &image).into_iter().collect()))
}

fn inspect_table(
    input: &Input,
    for_curve: &CurveOptions,
    for_catalogue: &CatalogueOptions,
) -> Result<Report, Diagnostic> {
    input.check_length(catalogue::MAX_MIB)?;
    let table = catalogue::open(input, for_catalogue)?;
    // The CIE's curves are called x, y and z too.
    if catalogue::coordinates_of(&table).is_some_and(|it| it[0] != Quantity::X || !curve::has_axis(&table.columns)) {
        return catalogue::parse(table, for_catalogue)
            .map(|file| (describe_catalogue(&file, input.format), file.warnings));
    }
    drop(table);
    let mut table = curve::open(input)?;
    let is_named = curve::has_axis(&table.columns);
    // With two columns and no names it can be nothing else, so its faults are those of a curve.
    let is_bare = table.columns.len() == 2 && table.columns.iter().all(|column| column.heading.is_empty());
    match input.check_length(curve::MAX_MIB).and_then(|()| curve::parse(&mut table, for_curve)) {
        Ok(file) if file.is_evident => Ok((describe_curve(&file), file.warnings)),
        Err(fault) if is_named || is_bare || for_curve.unit.is_some() => Err(fault),
        _ => Err(unknown_table(&table)),
    }
}

fn unknown_table(table: &Table) -> Diagnostic {
    match table.columns.len() {
        0 => table
            .input
            .fault(format!("this is {} with no table of numbers", table.input.format.noun()))
            .help("a table needs at least two columns of them"),
        _ => table
            .header_fault(format!("this table has neither the positions of stars nor wavelengths: {}", table.listing()))
            .help("a scene can name a catalogue's `columns`; `--unit` reads the first column as wavelengths"),
    }
}

fn describe_mesh(MeshFile { mesh, vertices, triangles, .. }: &MeshFile) -> String {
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

fn describe_warp(mesh: &warp::WarpMesh) -> String {
    let [columns, rows] = mesh.columns_and_rows();
    let picture = match mesh.kind() {
        1 => "flat",
        2 => "fisheye",
        _ => "equirectangular",
    };
    format!("a warp mesh, of {columns} x {rows} nodes\n  picture: {picture}")
}

fn describe_curve(file: &CurveFile) -> String {
    let (points, (peak_nm, peak), (from, to)) = (file.curve.points(), file.curve.peak(), file.curve.edges(0.5));
    let percent = if file.values == Values::Linear && (1.5..=110.0).contains(&peak) {
        ", in percent if this is a filter"
    } else {
        ""
    };
    [
        format!("a filter or a spectrum, of {} points", points.len()),
        format!("  unit: {}, {}", file.unit, file.unit_origin),
        format!("  values: {}", file.values.noun()),
        format!("  range: {:.1} to {:.1} nm", points[0].0, points[points.len() - 1].0),
        format!("  half maximum: {from:.1} to {to:.1} nm"),
        format!("  centre: {:.1} nm, width: {:.1} nm", (from + to) / 2.0, to - from),
        format!("  peak: {peak:.4e} at {peak_nm:.1} nm{percent}"),
    ]
    .join("\n")
}

fn describe_catalogue(file: &Catalogue, format: Format) -> String {
    let distances = || file.points.iter().map(|point| point.position.length());
    let (nearest, furthest) = (distances().fold(f64::MAX, f64::min), distances().fold(0.0, f64::max));
    let mut lines = vec![
        format!("a star catalogue, of {} rows", file.rows),
        format!("  placed: {}, from {nearest:.1} to {furthest:.1} parsecs", file.points.len()),
        format!("  cannot be placed: {}", file.rows - file.points.len()),
        format!("  format: {}", format.noun()),
        format!("  frame: {}", file.frame.name()),
    ];
    for (quantity, heading, unit) in &file.columns {
        let (noun, heading) = (quantity.naming().noun, heading.to_lowercase());
        let unit = unit.map_or(String::new(), |unit| format!(" in {unit}"));
        lines.push(match quantity {
            Quantity::Ra => format!("  {noun} is{unit}\n  {noun}: column `{heading}`"),
            _ if unit.is_empty() => format!("  {noun}: column `{heading}`"),
            _ => format!("  {noun}: column `{heading}`,{unit}"),
        });
    }
    lines.join("\n")
}
