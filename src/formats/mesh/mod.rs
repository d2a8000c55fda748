//! Meshes in OBJ, PLY and STL files, and the plate models of the PDS.

mod obj;
mod plates;
mod ply;
mod soup;
mod stl;
#[cfg(test)]
pub mod tests;

use std::path::Path;

use super::format::Format;
use super::input::Input;
use crate::diagnostic::Diagnostic;
use crate::shape::Mesh;

pub const MAX_MIB: u64 = 1024;

pub struct MeshFile {
    pub mesh: Mesh,
    /// As the file has them, before any repair.
    pub vertices: usize,
    pub triangles: usize,
    pub warnings: Vec<String>,
}

pub fn is_mesh(format: Format) -> bool {
    matches!(format, Format::Obj | Format::Ply | Format::AsciiStl | Format::BinaryStl | Format::PlateModel)
}

pub fn read_mesh(path: &Path) -> Result<MeshFile, Diagnostic> {
    parse(&Input::read(path, MAX_MIB)?)
}

pub fn parse(input: &Input) -> Result<MeshFile, Diagnostic> {
    let soup = match input.format {
        Format::Obj => obj::parse(input),
        Format::Ply => ply::parse(input),
        Format::AsciiStl => stl::parse_ascii(input),
        Format::BinaryStl => stl::parse_binary(input),
        Format::PlateModel => plates::parse(input),
        _ => Err(input.is_not("a mesh", "OBJ, PLY, STL or a PDS plate model")),
    }?;
    if soup.triangles.is_empty() {
        return Err(input.fault("the mesh has no faces; it may be truncated"));
    }
    let mesh = Mesh::new(&soup.vertices, &soup.triangles)
        .ok_or_else(|| input.fault("the mesh is flat: it encloses no volume"))?;
    let tangled = "the mesh's parts cross too often to be joined, so buried faces were kept and the volumes were added";
    let warnings = input.warnings(soup.warnings.into_iter().chain(mesh.is_tangled.then(|| tangled.into())));
    Ok(MeshFile { mesh, vertices: soup.vertices.len(), triangles: soup.triangles.len(), warnings })
}
