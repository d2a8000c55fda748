//! Plate models: a count and a list of vertices, then of triangles. Both counts may share the first line, and each
//! entry may start with its own number.

use super::soup::Soup;
use crate::diagnostic::Diagnostic;
use crate::formats::input::Input;

pub fn parse(input: &Input) -> Result<Soup, Diagnostic> {
    let lines =
        (1..).zip(input.text().lines()).filter(|(_, line)| !line.trim().is_empty() && !line.trim().starts_with('#'));
    let is_title = |line: &str| line.split_whitespace().any(|word| word.parse::<f64>().is_err());
    let mut lines = lines
        .skip_while(|(_, line)| is_title(line))
        .map(|(line, text)| (line, text.split_whitespace().take(5).collect::<Vec<_>>()));
    let mut next = |lengths: [usize; 2], what: &str| match lines.next() {
        Some((line, words)) if lengths.contains(&words.len()) => Ok((line, words)),
        Some((line, _)) => {
            Err(input.fault_at(line, format!("the plate model is truncated or malformed: expected {what}")))
        }
        None => Err(input.fault(format!("the plate model is truncated: it ends before {what}"))),
    };
    let wholes = |(line, words): (usize, Vec<&str>)| {
        let whole =
            |word: &&str| word.parse().map_err(|_| input.fault_at(line, format!("`{word:.40}` is not a whole number")));
        words.iter().map(whole).collect::<Result<Vec<u32>, _>>()
    };

    let (mut soup, counts) = (Soup::default(), wholes(next([1, 2], "the number of vertices")?)?);
    for _ in 0..counts[0] {
        let (line, words) = next([3, 4], "a vertex")?;
        soup.add_written_vertex(words[words.len() - 3..].iter().copied())
            .map_err(|cause| input.fault_at(line, cause))?;
    }
    let count = match counts.get(1) {
        Some(&count) => count,
        None => wholes(next([1, 1], "the number of plates")?)?[0],
    };
    let mut plates = Vec::new();
    for _ in 0..count {
        let (line, words) = next([3, 4], "a plate")?;
        let numbers = wholes((line, words))?;
        plates.extend(numbers.last_chunk::<3>().map(|&corners| (line, corners)));
    }
    // Most models count their vertices from 1.
    let first = u32::from(plates.iter().all(|(_, corners)| !corners.contains(&0)));
    for (line, corners) in plates {
        soup.add_face(&corners.map(|corner| corner - first)).map_err(|cause| input.fault_at(line, cause))?;
    }
    Ok(soup)
}
