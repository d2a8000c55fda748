//! Stanford's PLY, as text or in binary.

use std::sync::Arc;

use glam::DVec3;
use ply_rs_bw::parser::{ParseError, Parser, Reader};
use ply_rs_bw::ply::{Property, PropertyAccess, PropertyAccessResult};

use super::soup::{Soup, check_triangle_count};
use crate::diagnostic::{Diagnostic, Place, Source};
use crate::formats::input::Input;
use crate::formats::text::decode;

/// Ends a strip of triangles. In a face, it is out of range.
const NEGATIVE: u32 = u32::MAX;

/// A vertex, a face or some strips.
struct Element {
    position: DVec3,
    corners: Vec<u32>,
}

impl PropertyAccess for Element {
    fn new() -> Self {
        Self { position: DVec3::NAN, corners: Vec::new() }
    }

    fn set_property(&mut self, name: &str, property: Property) -> PropertyAccessResult {
        if let Some(axis) = ["x", "y", "z"].iter().position(|axis| axis.eq_ignore_ascii_case(name)) {
            self.position[axis] = match property {
                Property::Double(coordinate) => coordinate,
                other => other.to_f32_lossy().map_or(f64::NAN, f64::from),
            };
        } else if name.starts_with("vertex_ind") {
            self.corners = match property {
                Property::ListInt(corners) => corners.iter().map(|&it| it.try_into().unwrap_or(NEGATIVE)).collect(),
                other => other.to_u32_list().unwrap_or(vec![NEGATIVE; 3]),
            };
        }
        PropertyAccessResult::Set
    }
}

pub fn parse(input: &Input) -> Result<Soup, Diagnostic> {
    let head = input.bytes().split(|&byte| byte == b'\n').take(100);
    let is_binary =
        head.take_while(|line| !line.starts_with(b"end_header")).any(|line| line.starts_with(b"format binary_"));
    let Some(text) = (!is_binary).then(|| decode(input.bytes().to_vec())).flatten() else {
        return parse_elements(input.bytes()).map_err(|(cause, _)| input.fault(cause));
    };
    // No mesh format parts its numbers with commas, so an exporter's locale put them there.
    parse_elements(text.replace(',', ".").trim_start().as_bytes()).map_err(|(cause, line)| match line {
        Some(line) => {
            let source = Arc::new(Source { name: input.path.display().to_string(), text });
            Diagnostic::new(cause).at(Place { source, line })
        }
        None => input.fault(cause),
    })
}

/// A fault is a cause, and its line if that is known.
fn parse_elements(bytes: &[u8]) -> Result<Soup, (String, Option<usize>)> {
    let malformed = |error: ParseError| {
        let cause = error.to_string();
        (format!("the PLY is truncated or malformed: {:.200}", cause.lines().next().unwrap_or_default()), error.line())
    };
    let (parser, mut reader) = (Parser::<Element>::new(), Reader::new(bytes));
    let header = parser.read_header(&mut reader).map_err(malformed)?;
    let (mut soup, mut faces, mut strips) = (Soup::default(), Vec::new(), Vec::new());
    for kind in header.elements.values() {
        if kind.count > bytes.len() {
            return Err((format!("the PLY is truncated: it has no room for {} of `{}`", kind.count, kind.name), None));
        }
        check_triangle_count(if kind.name == "vertex" { kind.count / 3 } else { kind.count })
            .map_err(|cause| (cause, None))?;
        let elements = parser.read_payload_for_element(&mut reader, kind, &header).map_err(malformed)?;
        match &*kind.name {
            "vertex" => {
                elements.iter().try_for_each(|it| soup.add_vertex(it.position)).map_err(|cause| (cause, None))?
            }
            "face" => faces = elements,
            "tristrips" => strips = elements,
            _ => {}
        }
    }
    for (number, face) in faces.iter().enumerate().filter(|(_, face)| face.corners.len() > 2) {
        soup.add_face(&face.corners).map_err(|cause| (format!("face {number}: {cause}"), None))?;
    }
    for strip in strips.iter().flat_map(|element| element.corners.split(|&corner| corner == NEGATIVE)) {
        // Every other triangle of a strip runs the other way round.
        let mut triangles = strip.windows(3).enumerate().map(|(index, it)| [it[index % 2], it[1 - index % 2], it[2]]);
        triangles.try_for_each(|corners| soup.add_face(&corners)).map_err(|cause| (cause, None))?;
    }
    Ok(soup)
}
