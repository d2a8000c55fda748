//! Meshes in OBJ, PLY and STL files.

use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;

use glam::{DVec3, Vec3};
use ply_rs_bw::parser::{ParseError, Parser, Reader};
use ply_rs_bw::ply::{Property, PropertyAccess, PropertyAccessResult};

use super::binary::{extension_of, read_bytes};
use super::text::decode;
use crate::diagnostic::{Diagnostic, Place, Source};
use crate::shape::Mesh;

const MAX_MIB: u64 = 1024;
const MAX_TRIANGLES: usize = 10_000_000;
const STL_HEADER_BYTES: usize = 84;
const STL_TRIANGLE_BYTES: usize = 50;

pub struct MeshFile {
    pub mesh: Mesh,
    /// As the file has them, before any repair.
    pub vertices: usize,
    pub triangles: usize,
}

#[derive(Default)]
struct Soup {
    vertices: Vec<DVec3>,
    triangles: Vec<[u32; 3]>,
}

/// A cause, and the line of a text file where it lies.
struct Flaw(String, Option<usize>);

pub fn is_mesh(path: &Path) -> bool {
    matches!(&*extension_of(path), "obj" | "ply" | "stl")
}

pub fn read_mesh(path: &Path) -> Result<MeshFile, Diagnostic> {
    let name = path.display().to_string();
    parse(&name, &extension_of(path), &read_bytes(path, MAX_MIB).map_err(|fault| fault.in_file(&name))?)
}

fn parse(name: &str, extension: &str, bytes: &[u8]) -> Result<MeshFile, Diagnostic> {
    let head = &bytes[..bytes.len().min(256)];
    let is_binary = match extension {
        "ply" => head.windows(14).any(|words| words == b"format binary_"),
        "stl" => stl_length(bytes) == Some(bytes.len()),
        _ => false,
    };
    let text = if is_binary { None } else { decode(bytes) };
    let soup = match (extension, &text) {
        ("obj", Some(text)) => parse_obj(&with_decimal_points(text)),
        ("obj", None) => Err(Flaw("it is not a text file".into(), None)),
        ("ply", Some(text)) => parse_ply(with_decimal_points(text).trim_start().as_bytes()),
        ("ply", None) => parse_ply(bytes),
        ("stl", Some(text)) if text.trim_start().to_lowercase().starts_with("solid") => parse_ascii_stl(text),
        ("stl", _) => parse_binary_stl(bytes),
        _ => Err(Flaw("the name of a mesh must end in .obj, .ply or .stl".into(), None)),
    };
    soup.and_then(Soup::close).map_err(|Flaw(cause, line)| match line.zip(text) {
        Some((line, text)) => {
            Diagnostic::new(cause).at(Place { source: Arc::new(Source { name: name.into(), text }), line })
        }
        None => Diagnostic::new(cause).in_file(name),
    })
}

/// No mesh format parts its numbers with commas, so an exporter's locale put them there.
fn with_decimal_points(text: &str) -> String {
    text.replace(',', ".")
}

impl Soup {
    fn close(self) -> Result<MeshFile, Flaw> {
        let flaw = |cause: String| Err(Flaw(cause, None));
        let (vertices, triangles) = (self.vertices.len(), self.triangles.len());
        if triangles == 0 {
            return flaw("the mesh has no faces; it may be truncated".into());
        } else if triangles > MAX_TRIANGLES {
            return flaw(format!("the mesh has {triangles} triangles, more than the limit of {MAX_TRIANGLES}"));
        } else if let Some(index) = self.triangles.iter().flatten().find(|&&index| index as usize >= vertices) {
            return flaw(format!("a face's index {index} is out of range: there are {vertices} vertices"));
        } else if let Some(vertex) = self.vertices.iter().find(|it| !it.abs().cmplt(DVec3::splat(1e15)).all()) {
            return flaw(format!("the vertex {vertex} is not finite, or is larger than 1e15"));
        }
        let mesh = Mesh::new(&self.vertices, &self.triangles);
        mesh.map_or_else(
            || flaw("the mesh is flat: it encloses no volume".into()),
            |mesh| Ok(MeshFile { mesh, vertices, triangles }),
        )
    }
}

fn parse_obj(text: &str) -> Result<Soup, Flaw> {
    let options =
        tobj::LoadOptions { triangulate: true, ignore_points: true, ignore_lines: true, ..Default::default() };
    let load =
        |text: &str| tobj::load_obj_buf(&mut text.as_bytes(), &options, |_| Ok(Default::default())).map(|it| it.0);
    let models = load(text).map_err(|error| {
        // The crate names no line. The shortest start of the file that fails in the same way ends on it.
        let ends: Vec<_> = text.match_indices('\n').map(|(at, _)| at).collect();
        let line = ends.partition_point(|&end| load(&text[..end]).err() != Some(error)) + 1;
        let cause = match error {
            tobj::LoadError::FaceVertexOutOfBounds
            | tobj::LoadError::FaceTexCoordOutOfBounds
            | tobj::LoadError::FaceNormalOutOfBounds => "a face's index is out of range".into(),
            other => format!("the line is truncated or malformed: {other}"),
        };
        Flaw(cause, Some(line))
    })?;
    if let Some(line) = text.lines().position(|it| it.starts_with("f ") && it.split_whitespace().count() < 4) {
        return Err(Flaw("the face is truncated: it has fewer than three corners".into(), Some(line + 1)));
    }
    let mut soup = Soup::default();
    for tobj::Model { mesh, .. } in models {
        let first = soup.vertices.len() as u32;
        soup.vertices.extend(mesh.positions.as_chunks().0.iter().map(|&it| Vec3::from(it).as_dvec3()));
        soup.triangles.extend(mesh.indices.as_chunks().0.iter().map(|it: &[u32; 3]| it.map(|index| first + index)));
    }
    Ok(soup)
}

/// A vertex or a face.
struct PlyElement {
    position: Vec3,
    corners: Vec<u32>,
}

impl PropertyAccess for PlyElement {
    fn new() -> Self {
        Self { position: Vec3::NAN, corners: Vec::new() }
    }

    fn set_property(&mut self, name: &str, property: Property) -> PropertyAccessResult {
        if let Some(axis) = ["x", "y", "z"].iter().position(|axis| *axis == name) {
            self.position[axis] = property.to_f32_lossy().unwrap_or(f32::NAN);
        } else if name.starts_with("vertex_ind") {
            // A negative index is out of range too.
            self.corners = property.to_u32_list().unwrap_or(vec![u32::MAX; 3]);
        }
        PropertyAccessResult::Set
    }
}

fn parse_ply(bytes: &[u8]) -> Result<Soup, Flaw> {
    let flaw = |error: ParseError| {
        let cause = error.to_string();
        Flaw(
            format!("the PLY is truncated or malformed: {:.200}", cause.lines().next().unwrap_or_default()),
            error.line(),
        )
    };
    let (parser, mut reader, mut soup) = (Parser::<PlyElement>::new(), Reader::new(bytes), Soup::default());
    let header = parser.read_header(&mut reader).map_err(flaw)?;
    for kind in header.elements.values() {
        if kind.count > bytes.len() {
            return Err(Flaw(
                format!("the PLY is truncated: it has no room for {} of `{}`", kind.count, kind.name),
                None,
            ));
        }
        let elements = parser.read_payload_for_element(&mut reader, kind, &header).map_err(flaw)?;
        if kind.name == "vertex" {
            soup.vertices.extend(elements.iter().map(|it| it.position.as_dvec3()));
        }
        for PlyElement { corners, .. } in elements.iter().filter(|_| kind.name == "face") {
            soup.triangles.extend(corners.windows(2).skip(1).map(|edge| [corners[0], edge[0], edge[1]]));
        }
    }
    Ok(soup)
}

/// That which a binary file's header promises.
fn stl_length(bytes: &[u8]) -> Option<usize> {
    let count = u32::from_le_bytes(*bytes.get(STL_HEADER_BYTES - 4..)?.first_chunk()?);
    Some(STL_HEADER_BYTES + STL_TRIANGLE_BYTES * count as usize)
}

fn parse_binary_stl(bytes: &[u8]) -> Result<Soup, Flaw> {
    let needed = stl_length(bytes).unwrap_or(STL_HEADER_BYTES);
    if needed > bytes.len() {
        return Err(Flaw(format!("the STL is truncated: it needs {needed} bytes, and has {}", bytes.len()), None));
    }
    // Some exporters begin a binary header with the word that marks a text file.
    parse_stl(&[b"binary", &bytes[6..]].concat())
}

fn parse_ascii_stl(text: &str) -> Result<Soup, Flaw> {
    let tidy = with_decimal_points(text).to_lowercase();
    if !tidy.contains("endsolid") {
        return Err(Flaw("the STL is truncated: it has no `endsolid`".into(), Some(text.lines().count())));
    }
    parse_stl(format!("solid mesh\n{}", tidy.trim_start().split_once('\n').unwrap_or_default().1).as_bytes())
}

fn parse_stl(bytes: &[u8]) -> Result<Soup, Flaw> {
    let mesh = stl_io::read_stl(&mut Cursor::new(bytes))
        .map_err(|error| Flaw(format!("the STL is truncated or malformed: {:.200}", error.to_string()), None))?;
    Ok(Soup {
        vertices: mesh.vertices.iter().map(|it| Vec3::from(it.0).as_dvec3()).collect(),
        triangles: mesh.faces.iter().map(|face| face.vertices.map(|index| index as u32)).collect(),
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::{config, cube_mesh};

    fn cube_files() -> [(&'static str, Vec<u8>); 5] {
        let (vertices, triangles) = cube_mesh();
        let point = |prefix: &str, it: DVec3| format!("{prefix}{:.1} {:.1} {:.1}\n", it.x, it.y, it.z);
        let points = |prefix| vertices.iter().map(|&it| point(prefix, it)).collect::<String>();
        let faces = |prefix: &str, first: u32| -> String {
            triangles.iter().map(|[a, b, c]| format!("{prefix} {} {} {}\n", a + first, b + first, c + first)).collect()
        };
        let ply_header = |format| {
            format!(
                "ply\nformat {format} 1.0\nelement vertex 8\nproperty float x\nproperty float y\nproperty float z\n\
                 element face 12\nproperty list uchar int vertex_indices\nend_header\n"
            )
        };
        let mut ply = ply_header("binary_big_endian").into_bytes();
        ply.extend(vertices.iter().flat_map(|it| it.as_vec3().to_array()).flat_map(f32::to_be_bytes));
        triangles
            .iter()
            .for_each(|it| ply.extend([3].into_iter().chain(it.iter().flat_map(|index| index.to_be_bytes()))));
        let (mut stl, mut facets) = ([b"solid ", &[0; 74][..], &12u32.to_le_bytes()].concat(), String::new());
        for corners in triangles.iter().map(|it| it.map(|index| vertices[index as usize])) {
            let floats = [DVec3::ZERO].into_iter().chain(corners).flat_map(|it| it.as_vec3().to_array());
            stl.extend(floats.flat_map(f32::to_le_bytes).chain([0, 0]));
            facets += &format!(
                "facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n",
                corners.map(|it| point("vertex ", it)).concat()
            );
        }
        [
            ("obj", (points("v ") + &faces("f", 1)).into()),
            ("ply", (ply_header("ascii") + &points("") + &faces("3", 0)).into()),
            ("ply", ply),
            ("stl", format!("solid\n{facets}endsolid\n").into()),
            ("stl", stl),
        ]
    }

    #[test]
    fn every_format_gives_the_cube_and_a_cut_file_is_called_truncated() {
        for (extension, bytes) in cube_files() {
            let file = parse("cube", extension, &bytes).unwrap();
            assert!((file.mesh.volume - 8.0).abs() < 1e-9 && file.triangles == 12);
            let fault = parse("cube", extension, &bytes[..bytes.len() - 11]).err().unwrap();
            assert!(fault.message().contains("truncated"), "{extension}: {fault}");
        }
    }

    #[test]
    fn an_index_out_of_range_is_found_at_its_line() {
        let fault = parse("bad.obj", "obj", b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\nf 1 2 9\nf 3 2 1\n").err().unwrap();
        assert_eq!((fault.message(), fault.location()), ("a face's index is out of range", Some(("bad.obj", 5))));
    }

    proptest! {
        #![proptest_config(config(2000))]

        #[test]
        fn a_damaged_file_gives_a_solid_or_a_fault(which in 0..5usize, edits in proptest::collection::vec((0..2000usize, any::<u8>()), 1..4)) {
            let (extension, mut bytes) = cube_files()[which].clone();
            let length = bytes.len();
            edits.iter().for_each(|&(at, byte)| bytes[at % length] = if byte < 128 { b"0123456789-. \ne"[usize::from(byte) % 15] } else { byte });
            if let Ok(file) = parse("cube", extension, &bytes) {
                prop_assert!(file.mesh.volume > 0.0);
            }
        }
    }
}
