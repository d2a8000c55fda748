//! A stream of XML's tags and text, which knows its line.

use std::borrow::Cow;

use quick_xml::events::{BytesEnd, BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::diagnostic::Diagnostic;
use crate::formats::input::Input;
use crate::formats::table::MAX_NESTING;

pub enum Node<'a> {
    Start(BytesStart<'a>),
    End(BytesEnd<'a>),
    Text(Cow<'a, str>),
    /// The document is over, and every element was closed.
    Finish,
}

pub struct Xml<'a> {
    pub input: &'a Input,
    reader: Reader<&'a [u8]>,
    depth: usize,
    /// A line, and the number of bytes up to a place on it.
    counted: (usize, usize),
}

impl<'a> Xml<'a> {
    pub fn new(input: &'a Input) -> Self {
        let mut reader = Reader::from_str(input.text());
        reader.config_mut().expand_empty_elements = true;
        Self { input, reader, depth: 0, counted: (1, 0) }
    }

    pub fn next(&mut self) -> Result<Node<'a>, Diagnostic> {
        loop {
            let event = self.reader.read_event();
            return match event
                .map_err(|error| self.fault(format!("the XML is truncated or malformed: {:.200}", error.to_string())))?
            {
                Event::Start(_) if self.depth == MAX_NESTING => {
                    Err(self.fault(format!("the XML is nested deeper than the limit of {MAX_NESTING}")))
                }
                Event::Start(tag) => {
                    self.depth += 1;
                    Ok(Node::Start(tag))
                }
                Event::End(tag) => {
                    self.depth -= 1;
                    Ok(Node::End(tag))
                }
                Event::Text(text) => Ok(Node::Text(text.into_inner())),
                Event::CData(text) => Ok(Node::Text(text.into_inner())),
                Event::GeneralRef(name) => {
                    let named = quick_xml::escape::resolve_predefined_entity(&name).unwrap_or("?");
                    Ok(Node::Text(
                        name.resolve_char_ref().ok().flatten().map_or(named.into(), |it| it.to_string().into()),
                    ))
                }
                Event::Eof if self.depth == 0 => Ok(Node::Finish),
                Event::Eof => Err(self.fault("the VOTable is truncated: it ends within an element")),
                _ => continue,
            };
        }
    }

    /// Reads to the end of the element that has just begun, and gives the text within it.
    pub fn text(&mut self) -> Result<Cow<'a, str>, Diagnostic> {
        let (depth, mut text) = (self.depth, Cow::default());
        while self.depth >= depth {
            if let Node::Text(more) = self.next()? {
                text += more;
            }
        }
        Ok(text)
    }

    /// What has yet to be read.
    pub fn rest(&self) -> &'a str {
        self.input.text().get(self.reader.buffer_position() as usize..).unwrap_or_default()
    }

    pub fn line(&mut self) -> usize {
        let ((line, from), bytes) = (self.counted, self.input.bytes());
        let to = (self.reader.buffer_position() as usize).clamp(from, bytes.len());
        self.counted = (line + bytes[from..to].iter().filter(|&&byte| byte == b'\n').count(), to);
        self.counted.0
    }

    pub fn fault(&mut self, message: impl Into<String>) -> Diagnostic {
        self.input.fault_at(self.line(), message)
    }
}

/// Empty if the tag has none of that name.
pub fn attribute(tag: &BytesStart, name: &str) -> String {
    let found = tag.try_get_attribute(name).ok().flatten();
    found.and_then(|it| it.normalized_value(XmlVersion::Implicit1_0).ok()).unwrap_or_default().trim().into()
}
