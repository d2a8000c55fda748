//! Rows that are written as `TR` and `TD` elements.

use std::borrow::Cow;

use super::Field;
use super::xml::{Node, Xml};
use crate::diagnostic::Diagnostic;
use crate::formats::table::{Cell, Fit, Position, Rows};

pub struct XmlRows<'a> {
    xml: Xml<'a>,
    fields: Vec<Field>,
    cells: Vec<Cow<'a, str>>,
    is_finished: bool,
}

impl<'a> XmlRows<'a> {
    /// `xml` has just entered the `TABLEDATA`.
    pub fn new(xml: Xml<'a>, fields: Vec<Field>) -> Self {
        Self { xml, fields, cells: Vec::new(), is_finished: false }
    }
}

impl Rows for XmlRows<'_> {
    fn advance(&mut self) -> Result<Option<Position>, Diagnostic> {
        let mut line = 0;
        self.cells.clear();
        while !self.is_finished {
            match self.xml.next()? {
                Node::Start(tag) if tag.local_name().as_ref() == "TD" => {
                    let text = self.xml.text()?;
                    self.cells.extend((self.cells.len() <= self.fields.len()).then_some(text));
                }
                Node::Start(_) => line = self.xml.line(),
                Node::End(tag) if tag.local_name().as_ref() == "TR" => return Ok(Some(Position::Line(line))),
                Node::End(tag) => self.is_finished = tag.local_name().as_ref() == "TABLEDATA",
                Node::Finish => self.is_finished = true,
                Node::Text(_) => {}
            }
        }
        Ok(None)
    }

    fn cell(&self, column: usize) -> Cell<'_> {
        let null = self.fields.get(column).and_then(|field| field.null);
        match self.cells.get(column).map_or(Cell::Empty, |text| Cell::of_text(text, text.contains(','))) {
            Cell::Number(number) if Some(number) == null => Cell::Empty,
            Cell::Text(text) if text == "NaN" => Cell::Empty,
            cell => cell,
        }
    }

    fn count(&self) -> usize {
        self.xml.rest().split("</TABLEDATA>").next().unwrap_or_default().matches("</TR>").count()
    }

    fn fit(&self) -> Fit {
        if self.cells.len() > self.fields.len() { Fit::Long } else { Fit::Whole }
    }
}
