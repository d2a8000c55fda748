//! STL files, with all of their solids. The crate for them stops after the first.

use glam::DVec3;

use super::soup::{Soup, check_triangle_count};
use crate::diagnostic::Diagnostic;
use crate::formats::format::{STL_HEADER_BYTES, STL_TRIANGLE_BYTES, stl_solids};
use crate::formats::input::Input;
use crate::formats::sample::SampleType;

/// A triangle's normal comes before its corners.
const NORMAL_BYTES: usize = 12;

pub fn parse_ascii(input: &Input) -> Result<Soup, Diagnostic> {
    let (mut soup, mut corners, mut is_in_solid) = (Soup::default(), Vec::new(), false);
    for (line, text) in (1..).zip(input.text().lines()) {
        let mut words = text.split_whitespace();
        while let Some(word) = words.next() {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
            if is("solid") || is("endsolid") {
                // The rest of the line is a name.
                is_in_solid = is("solid");
                break;
            } else if is("vertex") {
                corners.push(soup.vertices.len() as u32);
                soup.add_written_vertex(&mut words).map_err(|cause| input.fault_at(line, cause))?;
            } else if is("endloop") {
                soup.add_face(&corners).map_err(|cause| input.fault_at(line, cause))?;
                corners.clear();
            }
        }
    }
    match is_in_solid || !corners.is_empty() {
        true => Err(input.fault_at(input.text().lines().count(), "the STL is truncated: it has no last `endsolid`")),
        false => Ok(soup),
    }
}

pub fn parse_binary(input: &Input) -> Result<Soup, Diagnostic> {
    let bytes = input.bytes();
    let (mut soup, mut solids) = (Soup::default(), Vec::from_iter(stl_solids(bytes)));
    let rest = bytes.len() - solids.iter().map(|solid| solid.len()).sum::<usize>();
    // A program that writes as it goes may leave the count at zero.
    if bytes.get(STL_HEADER_BYTES - 4..STL_HEADER_BYTES) == Some(&[0; 4])
        && (rest - STL_HEADER_BYTES).is_multiple_of(STL_TRIANGLE_BYTES)
    {
        solids.push(bytes);
    } else if solids.is_empty() {
        return Err(
            input.fault(format!("the STL is truncated: its {rest} bytes are too few for the triangles that it counts"))
        );
    } else if rest >= STL_TRIANGLE_BYTES && bytes[bytes.len() - rest..].iter().any(|&byte| byte != 0) {
        soup.warnings.push(format!("{rest} bytes follow the triangles that the STL counts, and were left out"));
    }
    check_triangle_count(solids.iter().map(|it| (it.len() - STL_HEADER_BYTES) / STL_TRIANGLE_BYTES).sum())
        .map_err(|cause| input.fault(cause))?;

    for (number, record) in
        (1..).zip(solids.iter().flat_map(|solid| solid[STL_HEADER_BYTES..].chunks(STL_TRIANGLE_BYTES)))
    {
        let coordinate = |index: usize| SampleType::Float32.read(&record[NORMAL_BYTES + 4 * index..], false);
        let first = soup.vertices.len() as u32;
        let added =
            [0, 3, 6].into_iter().try_for_each(|at| soup.add_vertex(DVec3::from([at, at + 1, at + 2].map(coordinate))));
        added
            .and_then(|()| soup.add_face(&[first, first + 1, first + 2]))
            .map_err(|cause| input.fault(format!("triangle {number}: {cause}")))?;
    }
    Ok(soup)
}
