//! NumPy's `.npy` arrays, of versions 1 to 3.

use std::io::Read;

use super::array::{ArrayBuilder, Encoding, Shape};
use super::field::{Field, Fitness};
use super::file::{DataFile, unreadable};
use super::{Result, Volume, VolumeOptions, field};
use crate::diagnostic::Diagnostic;
use crate::formats::sample::SampleType;

const MAX_HEADER_BYTES: u32 = 1 << 20;

pub struct Header {
    /// In the file's order, the fastest first.
    axes: Vec<u64>,
    is_fortran_order: bool,
    /// Or what it holds in place of real numbers.
    encoding: std::result::Result<Encoding, &'static str>,
}

pub fn read(file: &DataFile, options: &VolumeOptions) -> Result<Volume> {
    let mut content = file.content()?;
    let header = Header::read(&mut content)?;
    let fields = vec![header.field("array")];
    field::choose(&fields, options.field.as_deref())?;
    content.check_holds(header.data_bytes())?;
    let volume = header.read_samples(&mut content, options)?;
    content.verify()?;
    Ok(Volume { noun: "a NumPy array", name: fields[0].name.clone(), fields, ..volume })
}

impl Header {
    pub fn read(reader: &mut dyn Read) -> Result<Self> {
        let damaged = || Diagnostic::new("the header of the NumPy array is damaged");
        let (mut mark, mut length) = ([0; 8], [0; 4]);
        reader.read_exact(&mut mark).map_err(unreadable)?;
        let length_bytes = match mark {
            [0x93, b'N', b'U', b'M', b'P', b'Y', 1, _] => 2,
            [0x93, b'N', b'U', b'M', b'P', b'Y', 2 | 3, _] => 4,
            _ => return Err(damaged()),
        };
        reader.read_exact(&mut length[..length_bytes]).map_err(unreadable)?;
        let length = Some(u32::from_le_bytes(length)).filter(|&it| it <= MAX_HEADER_BYTES).ok_or_else(damaged)?;
        let mut text = vec![0; length as usize];
        reader.read_exact(&mut text).map_err(unreadable)?;
        Self::parse(&String::from_utf8_lossy(&text)).ok_or_else(damaged)
    }

    /// The text is a Python dictionary, such as `{'descr': '<f4', 'fortran_order': False, 'shape': (3, 4, 5), }`.
    fn parse(text: &str) -> Option<Self> {
        let text = text.replace('"', "'").replace(char::is_whitespace, "");
        let after = |key: &str| Some(text.split_once(&format!("'{key}':"))?.1);
        let lengths = after("shape")?.strip_prefix('(')?.split_once(')')?.0.split_terminator(',');
        // Python 2 wrote long integers with an L.
        let mut axes: Vec<u64> = lengths.map(|it| it.trim_end_matches('L').parse().ok()).collect::<Option<_>>()?;
        let is_fortran_order = after("fortran_order")?.starts_with("True");
        if !is_fortran_order {
            axes.reverse();
        }
        let encoding = match after("descr")?.strip_prefix('\'') {
            Some(rest) => encoding_of(rest.split_once('\'')?.0),
            None => Err("an array of records"),
        };
        Some(Self { axes, is_fortran_order, encoding })
    }

    pub fn field(&self, name: &str) -> Field {
        let mut axes = self.axes.clone();
        if self.is_fortran_order {
            axes.reverse();
        }
        self.encoding.map_or_else(|noun| Field::new(name, noun, Fitness::Unfit), |_| Field::array(name, &axes))
    }

    pub fn data_bytes(&self) -> u64 {
        self.encoding.map_or(0, |encoding| encoding.bytes_for(&self.axes))
    }

    pub fn read_samples(&self, reader: &mut dyn Read, options: &VolumeOptions) -> Result<Volume> {
        let encoding = self.encoding.map_err(|noun| Diagnostic::new(format!("it is {noun}")))?;
        let shape = Shape { is_transposed: self.is_fortran_order, ..Shape::new(&self.axes) };
        ArrayBuilder::new(shape, options.component)?.read_all(reader, encoding)
    }
}

fn encoding_of(descriptor: &str) -> std::result::Result<Encoding, &'static str> {
    let mut code = descriptor.trim_start_matches(['<', '>', '|', '=']).chars();
    let (kind, bits) = (code.next(), 8 * u64::from(code.as_str().parse::<u8>().unwrap_or(0)));
    let sample_type = match kind {
        Some('f') => SampleType::float(bits).ok_or("an array of floats of extended precision"),
        Some('i' | 'u' | 'b') => SampleType::integer(bits, kind == Some('i')).ok_or("an array of an unknown type"),
        Some('c') => Err("an array of complex numbers"),
        Some('O') => Err("an array of Python objects"),
        _ => Err("an array of something other than numbers"),
    };
    Ok(Encoding::new(sample_type?, descriptor.starts_with('>')))
}
