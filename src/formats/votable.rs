//! The first table of a VOTable, as the Spanish Virtual Observatory serves filter curves.

use std::sync::Arc;

use quick_xml::events::{BytesStart, Event};

use crate::diagnostic::{Diagnostic, Place, Source};

#[derive(Default)]
pub struct VoTable {
    /// Each column's name, followed by its unit in brackets.
    pub headings: Vec<String>,
    /// Each with its line.
    pub rows: Vec<(usize, Vec<String>)>,
}

pub fn is_votable(text: &str) -> bool {
    text.trim_start().starts_with('<')
}

pub fn read(source: &Arc<Source>) -> Result<VoTable, Diagnostic> {
    let fault = |line, message: String| Diagnostic::new(message).at(Place { source: source.clone(), line });
    let attribute = |tag: &BytesStart, name: &str| {
        let found = tag.try_get_attribute(name).ok().flatten();
        found.map(|it| String::from_utf8_lossy(it.value.as_bytes()).into_owned()).unwrap_or_default()
    };
    let (mut reader, mut table) = (quick_xml::Reader::from_str(&source.text), VoTable::default());
    reader.config_mut().expand_empty_elements = true;
    let (mut line, mut counted, mut is_in_cell) = (1, 0, false);
    loop {
        let position = (reader.buffer_position() as usize).clamp(counted, source.text.len());
        line += source.text.as_bytes()[counted..position].iter().filter(|&&byte| byte == b'\n').count();
        counted = position;
        match reader.read_event().map_err(|error| fault(line, format!("the XML is malformed: {error}")))? {
            Event::Start(tag) => match tag.local_name().as_ref() {
                "FIELD" => table.headings.push(format!("{} [{}]", attribute(&tag, "name"), attribute(&tag, "unit"))),
                "TR" => table.rows.push((line, Vec::new())),
                "TD" => {
                    table.rows.last_mut().into_iter().for_each(|(_, cells)| cells.push(String::new()));
                    is_in_cell = true;
                }
                "BINARY" | "BINARY2" | "FITS" => {
                    return Err(
                        fault(line, "the VOTable's data is binary".into()).help("save it as TABLEDATA, or as CSV")
                    );
                }
                _ => {}
            },
            Event::Text(text) if is_in_cell => {
                let cell = table.rows.last_mut().and_then(|(_, cells)| cells.last_mut());
                cell.into_iter().for_each(|cell| *cell += text.trim());
            }
            Event::End(tag) if tag.local_name().as_ref() == "TABLEDATA" => return Ok(table),
            Event::End(_) => is_in_cell = false,
            Event::Eof => return Err(fault(line, "the file ends before a VOTable's TABLEDATA does".into())),
            _ => {}
        }
    }
}
