//! NRRD volumes, with their samples after the header or in files beside it.

use std::collections::HashMap;
use std::io::{BufRead, Read};

use glam::DVec3;

use super::array::{ArrayBuilder, BATCH, Encoding, Shape};
use super::describe::number;
use super::field::{self, Field};
use super::file::{Content, DataFile, unreadable};
use super::{DEFAULT_EDGE, Result, Volume, VolumeOptions};
use crate::diagnostic::Diagnostic;
use crate::formats::sample::SampleType;

const MAX_HEADER_BYTES: u64 = 16 << 20;
const MAX_FILES: usize = 1 << 16;
/// Of a number in text.
const MAX_WORD_BYTES: usize = 400;

struct Header {
    /// By their names in lower case, without spaces.
    entries: HashMap<String, String>,
    /// The lines after `data file: LIST`.
    listed_files: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Storage {
    Raw,
    Gzip,
    Text,
}

pub fn read(file: &DataFile, options: &VolumeOptions) -> Result<Volume> {
    let mut content = file.content()?;
    let header = Header::read(&mut content)?;
    let axes = header.axes()?;
    let fields = vec![Field::array("array", &axes)];
    field::choose(&fields, options.field.as_deref())?;
    let shape = Shape { fourth_axis: header.fourth_axis(), ..Shape::new(&axes) };
    let mut builder = ArrayBuilder::new(shape, options.component)?;

    let (names, total) = (header.data_files()?, builder.total());
    if names.is_empty() {
        header.read_samples(file, content, &mut builder, total)?;
    } else if !total.is_multiple_of(names.len() as u64) {
        return Err(Diagnostic::new(format!("its {total} samples cannot be shared among {} files", names.len())));
    }
    for name in &names {
        let read_part = |part: DataFile| {
            header.read_samples(&part, part.section(0, false), &mut builder, total / names.len() as u64)?;
            part.finish()
        };
        let path = file.path.parent().unwrap_or(&file.path).join(name);
        DataFile::open(&path).and_then(read_part).map_err(|fault| fault.in_file(&format!("its data file {name}")))?;
    }
    let mut volume = builder.finish()?;
    if let Some(cell) =
        header.cell().filter(|cell| options.size.is_none() && cell.max_element() > 1.001 * cell.min_element())
    {
        let edges = cell * volume.samples.size().as_dvec3();
        let size = (edges * DEFAULT_EDGE / edges.max_element()).to_array().map(number).join(", ");
        volume.warnings.push(format!("its cells are not cubes; `size = {{ {size} }}` gives it its own proportions"));
    }
    let unit = header.get("sampleunits").unwrap_or_default().trim_matches('"').into();
    Ok(Volume { noun: "an NRRD volume", name: fields[0].name.clone(), unit, fields, ..volume })
}

impl Header {
    fn read(content: &mut Content) -> Result<Self> {
        let mut header = Self { entries: HashMap::new(), listed_files: Vec::new() };
        for line in content.take(MAX_HEADER_BYTES).split(b'\n').skip(1) {
            let line = line.map_err(unreadable)?;
            let line = String::from_utf8_lossy(line.trim_ascii());
            match line.split_once(':') {
                _ if line.is_empty() => break,
                _ if header.is_listing() => header.listed_files.push(line.into()),
                // `key:=value` is the writer's own note.
                Some((name, value)) if !name.starts_with('#') && !value.starts_with('=') => {
                    header.entries.insert(name.to_lowercase().replace(' ', ""), value.trim().into());
                }
                _ => {}
            }
        }
        Ok(header)
    }

    fn get(&self, name: &str) -> Option<&str> {
        self.entries.get(&name.replace(' ', "")).map(String::as_str)
    }

    fn parse<T>(&self, name: &str, parse: impl FnOnce(&str) -> Option<T>) -> Result<T> {
        let missing = || Diagnostic::new(format!("its header is truncated or damaged: it has no `{name}`"));
        let value = self.get(name).ok_or_else(missing)?;
        parse(&value.to_lowercase()).ok_or_else(|| Diagnostic::new(format!("barnard does not read `{name}: {value}`")))
    }

    fn is_listing(&self) -> bool {
        self.get("data file").is_some_and(|value| value.split_whitespace().next() == Some("LIST"))
    }

    fn axes(&self) -> Result<Vec<u64>> {
        let axes: Vec<u64> =
            self.parse("sizes", |sizes| sizes.split_whitespace().map(|it| it.parse().ok()).collect())?;
        match self.parse("dimension", |rank| rank.parse::<usize>().ok())? {
            rank if rank == axes.len() => Ok(axes),
            rank => Err(Diagnostic::new(format!("its header has {rank} dimensions but {} sizes", axes.len()))),
        }
    }

    fn directions(&self) -> Option<Vec<String>> {
        let text = self.get("space directions")?.replace(char::is_whitespace, "").replace("none", "none)");
        Some(text.split_terminator(')').map(|direction| direction.trim_start_matches('(').into()).collect())
    }

    fn fourth_axis(&self) -> Option<usize> {
        let by_kind = || self.get("kinds")?.split_whitespace().position(|kind| !["domain", "space"].contains(&kind));
        self.directions().and_then(|all| all.iter().position(|direction| direction == "none")).or_else(by_kind)
    }

    /// Its edges.
    fn cell(&self) -> Option<DVec3> {
        let length =
            |vector: &str| vector.split(',').try_fold(0.0, |length: f64, it| Some(length.hypot(it.parse().ok()?)));
        let spacings = || Some(self.get("spacings")?.split_whitespace().map(String::from).collect());
        let lengths = self.directions().or_else(spacings)?.into_iter().filter_map(|vector| length(&vector));
        let lengths: Vec<_> = lengths.filter(|length| (1e-100..1e100).contains(length)).collect();
        <[f64; 3]>::try_from(lengths).ok().map(DVec3::from)
    }

    /// Empty if the samples follow the header.
    fn data_files(&self) -> Result<Vec<String>> {
        let Some(value) = self.get("data file") else { return Ok(Vec::new()) };
        match value.split_whitespace().collect::<Vec<_>>()[..] {
            _ if self.is_listing() => Ok(self.listed_files.clone()),
            [pattern, first, last, step, ..] if pattern.contains('%') => {
                self.parse("data file", |_| numbered_names(pattern, [first, last, step]))
            }
            _ => Ok(vec![value.into()]),
        }
    }

    fn storage(&self) -> Result<Storage> {
        self.parse("encoding", |name| match name {
            "raw" => Some(Storage::Raw),
            "gzip" | "gz" => Some(Storage::Gzip),
            "ascii" | "text" | "txt" => Some(Storage::Text),
            _ => None,
        })
    }

    fn encoding(&self) -> Result<Encoding> {
        let sample_type = self.parse("type", sample_type)?;
        let is_big = |order: &str| ["little", "big"].contains(&order).then_some(order == "big");
        Ok(Encoding::new(sample_type, sample_type.bytes() > 1 && self.parse("endian", is_big)?))
    }

    fn skip(&self, name: &str) -> Result<i64> {
        self.get(name).map_or(Ok(0), |_| self.parse(name, |count| count.parse().ok().filter(|&count| count >= -1)))
    }

    fn read_samples<'a>(
        &self,
        file: &'a DataFile,
        mut content: Content<'a>,
        builder: &mut ArrayBuilder,
        count: u64,
    ) -> Result<()> {
        for _ in 0..self.skip("line skip")? {
            if content.skip_until(b'\n').map_err(unreadable)? == 0 {
                return Err(Diagnostic::new("it is truncated: it has fewer lines than `line skip`"));
            }
        }
        let storage = self.storage()?;
        if storage == Storage::Gzip {
            content = file.section(content.position, true);
        }
        let needed = if storage == Storage::Text { count } else { self.encoding()?.bytes_for(&[count]) };
        let skipped = match (u64::try_from(self.skip("byte skip")?), content.remaining()) {
            (Ok(bytes), _) => bytes,
            // A skip of -1 puts the samples at the end of the file.
            (Err(_), Some(remaining)) if storage == Storage::Raw => remaining.saturating_sub(needed),
            _ => return Err(Diagnostic::new("`byte skip: -1` needs `encoding: raw`")),
        };
        content.skip(skipped)?;
        content.check_holds(needed)?;
        match storage {
            Storage::Text => read_text(&mut content, builder, count),
            _ => builder.read(&mut content, self.encoding()?, count),
        }?;
        content.verify()
    }
}

fn sample_type(name: &str) -> Option<SampleType> {
    let name = name.trim_end_matches("_t").replace("unsigned ", "u").replace("signed ", "").replace(' ', "");
    let bits = match name.trim_start_matches('u') {
        "float" => return Some(SampleType::Float32),
        "double" => return Some(SampleType::Float64),
        "char" | "int8" => 8,
        "short" | "shortint" | "int16" => 16,
        "int" | "int32" => 32,
        "longlong" | "longlongint" | "int64" => 64,
        _ => return None,
    };
    SampleType::integer(bits, !name.starts_with('u'))
}

/// From a pattern such as `slice%03d.raw`, and its first number, its last and its step.
fn numbered_names(pattern: &str, numbers: [&str; 3]) -> Option<Vec<String>> {
    let [first, last, step] = numbers.map(|number| number.parse::<i32>().ok().map(i64::from));
    let (first, step) = (first?, step?);
    let steps = (last? - first).checked_div(step).filter(|steps| (0..MAX_FILES as i64).contains(steps))?;
    let (before, rest) = pattern.split_once('%')?;
    let (width, after) = rest.split_once('d')?;
    let width = usize::from(if width.is_empty() { 0 } else { width.parse::<u8>().ok()? });
    Some((0..=steps).map(|index| format!("{before}{:0width$}{after}", first + index * step)).collect())
}

/// Stops early at the end of the file, which the builder then reports.
fn read_text(content: &mut Content, builder: &mut ArrayBuilder, count: u64) -> Result<()> {
    let (mut word, mut values, mut left) = (Vec::new(), Vec::new(), count);
    for byte in content.bytes().chain([Ok(b' ')]) {
        let byte = byte.map_err(unreadable)?;
        if !byte.is_ascii_whitespace() && byte != b',' && word.len() < MAX_WORD_BYTES {
            word.push(byte);
        } else if !word.is_empty() {
            let text = String::from_utf8_lossy(&word);
            let unfit = |_| Diagnostic::new(format!("sample {} is `{text:.20}`, which is no number", count - left + 1));
            values.push(text.parse().map_err(unfit)?);
            word.clear();
            left -= 1;
            if left == 0 {
                break;
            } else if values.len() == BATCH {
                builder.push_doubles(&std::mem::take(&mut values))?;
            }
        }
    }
    builder.push_doubles(&values)
}
