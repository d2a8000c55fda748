//! The vertices and faces of a Wavefront OBJ. The crates for it round to 32 bits, and name no line in a fault.

use std::borrow::Cow;

use super::soup::Soup;
use crate::diagnostic::Diagnostic;
use crate::formats::input::Input;

/// Each with its first line, without its comment, and with the lines on which a backslash continues it.
fn statements(text: &str) -> impl Iterator<Item = (usize, Cow<'_, str>)> {
    let mut lines = (1..).zip(text.lines().map(|line| line.split('#').next().unwrap_or_default().trim()));
    std::iter::from_fn(move || {
        let (number, first) = lines.next()?;
        let mut statement = Cow::from(first);
        // The name of a material's file may end in a backslash too.
        while statement.ends_with('\\') && first.starts_with(['v', 'f', 'V', 'F']) {
            statement.to_mut().pop();
            statement.to_mut().extend([" ", lines.next().unwrap_or_default().1]);
        }
        Some((number, statement))
    })
}

/// Faces come second, since one may name a vertex that follows it.
pub fn parse(input: &Input) -> Result<Soup, Diagnostic> {
    let mut soup = Soup::default();
    for (line, statement) in statements(input.text()) {
        let mut words = statement.split_whitespace();
        if matches!(words.next(), Some("v" | "V")) {
            soup.add_written_vertex(words).map_err(|cause| input.fault_at(line, cause))?;
        }
    }
    let (mut vertices_so_far, mut corners) = (0i64, Vec::new());
    for (line, statement) in statements(input.text()) {
        let mut words = statement.split_whitespace();
        match words.next() {
            Some("v" | "V") => vertices_so_far += 1,
            Some("f" | "F") => {
                corners.clear();
                for word in words {
                    let index = word.split('/').next().and_then(|index| index.parse::<i64>().ok());
                    let index =
                        index.ok_or_else(|| input.fault_at(line, format!("`{word:.40}` is not a vertex's index")))?;
                    // A negative index counts back from the last vertex.
                    let from_zero = if index < 0 { vertices_so_far + index } else { index - 1 };
                    corners.push(from_zero.try_into().unwrap_or(u32::MAX));
                }
                soup.add_face(&corners).map_err(|cause| input.fault_at(line, cause))?;
            }
            _ => {}
        }
    }
    Ok(soup)
}
