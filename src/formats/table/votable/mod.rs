//! VOTables (version 1.4 of the IVOA's standard), with their rows as XML or in a binary stream.

mod binary;
mod tabledata;
mod xml;

use super::{Column, MAX_COLUMNS, Sought, Table};
use crate::diagnostic::Diagnostic;
use crate::formats::input::Input;
use binary::BinaryRows;
use tabledata::XmlRows;
use xml::{Node, Xml, attribute};

/// How a column's values are stored.
#[derive(Default)]
struct Field {
    datatype: String,
    arraysize: String,
    null: Option<f64>,
}

pub fn open<'a>(input: &'a Input, sought: Sought) -> Result<Table<'a>, Diagnostic> {
    match open_first(input, sought.accepts)? {
        Some(table) => Ok(table),
        None => open_first(input, &|_| true)?.ok_or_else(|| input.fault("the VOTable holds no table with rows")),
    }
}

fn open_first<'a>(input: &'a Input, accepts: &dyn Fn(&[Column]) -> bool) -> Result<Option<Table<'a>>, Diagnostic> {
    let (mut xml, mut columns, mut fields) = (Xml::new(input), Vec::<Column>::new(), Vec::<Field>::new());
    let (mut header_line, mut is_in_field) = (1, false);
    loop {
        let tag = match xml.next()? {
            Node::Start(tag) => tag,
            Node::End(tag) if tag.local_name().as_ref() == "FIELD" => {
                is_in_field = false;
                continue;
            }
            Node::Finish => return Ok(None),
            _ => continue,
        };
        match tag.local_name().as_ref() {
            "INFO" if attribute(&tag, "name") == "QUERY_STATUS" && attribute(&tag, "value") == "ERROR" => {
                let (line, report) = (xml.line(), xml.text()?);
                return Err(
                    input.fault_at(line, format!("the VOTable reports that its query failed: {:.200}", report.trim()))
                );
            }
            "TABLE" => (header_line, columns, fields) = (xml.line(), Vec::new(), Vec::new()),
            "FIELD" if columns.len() <= MAX_COLUMNS => {
                let name =
                    Some(attribute(&tag, "name")).filter(|it| !it.is_empty()).unwrap_or_else(|| attribute(&tag, "ID"));
                columns.push(Column {
                    unit: attribute(&tag, "unit"),
                    ucd: attribute(&tag, "ucd"),
                    ..Column::new(&name)
                });
                fields.push(Field {
                    datatype: attribute(&tag, "datatype"),
                    arraysize: attribute(&tag, "arraysize"),
                    null: None,
                });
                is_in_field = true;
            }
            "DESCRIPTION" if is_in_field => {
                let description = xml.text()?;
                columns.last_mut().into_iter().for_each(|column| column.description = description.trim().into());
            }
            "VALUES" if is_in_field => {
                fields.last_mut().into_iter().for_each(|it| it.null = attribute(&tag, "null").parse().ok())
            }
            "TABLEDATA" if accepts(&columns) => {
                return Ok(Some(Table::new(input, columns, header_line, XmlRows::new(xml, fields))));
            }
            name @ ("BINARY" | "BINARY2") if accepts(&columns) => {
                let rows = BinaryRows::new(xml, &fields, name == "BINARY2")?;
                return Ok(Some(Table::new(input, columns, header_line, rows)));
            }
            name @ ("FITS" | "PARQUET") if accepts(&columns) => {
                return Err(xml
                    .fault(format!("the VOTable's rows are stored as {name}, which barnard does not read within one"))
                    .help("save it as TABLEDATA or BINARY2, or as a FITS table of its own"));
            }
            _ => {}
        }
    }
}
