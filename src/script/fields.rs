//! Reading Lua values into Rust, with errors that name the field and say what was expected.

use std::ops::RangeInclusive;

use glam::{DVec2, DVec3};
use mlua::{LuaString, Table, Value};

use super::budget::{charge, cost};
use crate::diagnostic::{Diagnostic, suggest};

/// Squares of lengths must fit the shaders' floats.
pub const LARGEST: f64 = 1e15;
const SMALLEST_SIZE: f64 = 1e-12;
/// Of an unknown field, as an error gives it.
const LONGEST_NAME: usize = 200;
/// Of a table's entries, for an error.
const MOST_COUNTED: usize = 1000;

/// A diagnostic that has yet to learn its line. The field helps to find it.
#[derive(Debug)]
pub struct Fault {
    pub diagnostic: Box<Diagnostic>,
    pub field: Option<String>,
}

pub type Result<T> = std::result::Result<T, Fault>;

impl Fault {
    pub fn new(message: impl Into<String>) -> Self {
        Diagnostic::new(message).into()
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { diagnostic: Box::new(self.diagnostic.help(help)), ..self }
    }

    pub fn unknown_field(owner: &str, name: &str, known: &[&str]) -> Self {
        let fault = Self::new(format!("{owner} has no field `{name}`")).help(suggest(name, known.iter().copied()));
        Self { field: Some(name.into()), ..fault }
    }
}

impl From<Diagnostic> for Fault {
    fn from(diagnostic: Diagnostic) -> Self {
        Self { diagnostic: Box::new(diagnostic), field: None }
    }
}

impl From<mlua::Error> for Fault {
    fn from(error: mlua::Error) -> Self {
        super::errors::without_place(&error).into()
    }
}

/// A value that scripts hold and pass around, but cannot look into.
pub trait Opaque: Clone + 'static {
    /// As in "must be a shape".
    const NOUN: &'static str;
    const EXAMPLE: &'static str;
}

/// One value, and what it was given for.
#[derive(Clone)]
pub struct Field<'a> {
    pub owner: &'a str,
    pub name: &'a str,
    pub value: Value,
}

impl<'a> Field<'a> {
    pub fn fault(&self, complaint: impl std::fmt::Display) -> Fault {
        Fault { field: Some(self.name.into()), ..Fault::new(format!("`{}` of {} {complaint}", self.name, self.owner)) }
    }

    pub fn expected(&self, what: &str) -> Fault {
        self.fault(format!("must be {what}, but is {}", describe(&self.value)))
    }

    /// `None` for nil.
    pub fn optional<T>(&self, read: impl FnOnce(&Self) -> Result<T>) -> Result<Option<T>> {
        (!self.value.is_nil()).then(|| read(self)).transpose()
    }

    pub fn number(&self) -> Result<f64> {
        match self.value {
            Value::Integer(number) if (number as f64).abs() <= LARGEST => Ok(number as f64),
            Value::Number(number) if number.abs() <= LARGEST => Ok(number),
            Value::Number(number) if !number.is_finite() => Err(self
                .expected("a finite number")
                .help("look for a division by zero, or the root of a negative number")),
            Value::Integer(_) | Value::Number(_) => Err(self.expected("no larger than 1e15").help("use a larger unit")),
            Value::String(_) => Err(self.expected("a number").help("write the number without quotes")),
            _ => Err(self.expected("a number").help(format!("write `{} = 1`, for example", self.name))),
        }
    }

    /// For the few quantities that grow as the square of a length.
    pub fn any_size(&self) -> Result<f64> {
        self.value
            .as_number()
            .filter(|number| number.abs() <= LARGEST * LARGEST * 1e6)
            .map_or_else(|| self.number(), Ok)
    }

    /// For counts of photons and atoms, which no choice of unit brings within [`LARGEST`].
    pub fn non_negative_unlimited(&self) -> Result<f64> {
        let number = match self.value {
            Value::Integer(number) => number as f64,
            Value::Number(number) if number.is_finite() => number,
            _ => self.number()?,
        };
        self.unless_negative(number)
    }

    pub fn within(&self, range: RangeInclusive<f64>) -> Result<f64> {
        let number = self.number()?;
        let fault = || {
            let nearest = number.clamp(*range.start(), *range.end());
            self.expected(&format!("from {} to {}", range.start(), range.end()))
                .help(format!("the nearest is {nearest}"))
        };
        range.contains(&number).then_some(number).ok_or_else(fault)
    }

    pub fn non_negative(&self) -> Result<f64> {
        self.unless_negative(self.number()?)
    }

    fn unless_negative(&self, number: f64) -> Result<f64> {
        (number >= 0.0).then_some(number).ok_or_else(|| self.expected("zero or positive").help("it cannot be negative"))
    }

    pub fn positive(&self) -> Result<f64> {
        match self.number()? {
            number if number >= SMALLEST_SIZE => Ok(number),
            number if number > 0.0 => Err(self.expected("at least 1e-12").help("use a smaller unit")),
            _ => Err(self.expected("positive").help("it cannot be zero or negative")),
        }
    }

    pub fn whole(&self, range: RangeInclusive<u32>) -> Result<u32> {
        let number = self.within(f64::from(*range.start())..=f64::from(*range.end()))?;
        let fault = || self.expected("a whole number").help("round it with `math.floor`");
        (number.fract() == 0.0).then_some(number as u32).ok_or_else(fault)
    }

    pub fn boolean(&self) -> Result<bool> {
        self.value.as_boolean().ok_or_else(|| self.expected("`true` or `false`"))
    }

    pub fn text(&self) -> Result<String> {
        let text = self.value.as_string().ok_or_else(|| self.expected("a string").help("put it in quotes"))?;
        charge(cost::TEXT_KIB * (text.as_bytes().len() as u64 >> 10))?;
        Ok(text.to_string_lossy())
    }

    pub fn opaque<T: Opaque>(&self) -> Result<T> {
        let found = self.value.as_userdata().and_then(|data| data.borrow::<T>().ok());
        found
            .map(|found| T::clone(&found))
            .ok_or_else(|| self.expected(T::NOUN).help(format!("such as `{}`", T::EXAMPLE)))
    }

    /// The entries of a list, each under this field's name.
    pub fn list(&self, lengths: RangeInclusive<usize>) -> Result<Vec<Self>> {
        let table = self.value.as_table().ok_or_else(|| self.expected("a list").help("write it in braces"))?;
        let length = table.raw_len();
        if !lengths.contains(&length) {
            return Err(self.fault(format!(
                "must list {} to {} entries, but has {length}",
                lengths.start(),
                lengths.end()
            )));
        }
        charge(cost::ENTRY * length as u64)?;
        if table.pairs::<Value, Value>().take(length + 1).count() != length {
            return Err(self.fault("must be a plain list, with no names and no nil among its entries"));
        }
        (1..=length).map(|index| Ok(Self { value: table.raw_get(index)?, ..*self })).collect()
    }

    pub fn vector(&self) -> Result<DVec3> {
        self.vector_of(Self::number)
    }

    pub fn vector_of(&self, read: impl Fn(&Self) -> Result<f64>) -> Result<DVec3> {
        self.components(["x", "y", "z"], read).map(DVec3::from)
    }

    /// Along X and Z.
    pub fn pair_of(&self, read: impl Fn(&Self) -> Result<f64>) -> Result<DVec2> {
        self.components(["x", "z"], read).map(DVec2::from)
    }

    fn components<const N: usize>(&self, names: [&str; N], read: impl Fn(&Self) -> Result<f64>) -> Result<[f64; N]> {
        let table = self.value.as_table().filter(|table| table.pairs::<Value, Value>().take(N + 1).count() == N);
        let fault =
            || self.expected(&format!("a vector of {N} numbers")).help(format!("write `{{ {} }}`", names.join(", ")));
        let (table, mut components) = (table.ok_or_else(fault)?, [0.0; N]);
        for (index, name) in names.into_iter().enumerate() {
            let value = if table.raw_len() > 0 { table.raw_get(index + 1)? } else { table.raw_get(name)? };
            components[index] = read(&Self { value, ..*self })?;
        }
        Ok(components)
    }
}

/// A constructor's table, in which every field is a known one.
pub struct Fields<'a> {
    owner: &'a str,
    table: Table,
}

impl<'a> Fields<'a> {
    pub fn new(owner: &'a str, value: &Value, known: &[&str]) -> Result<Self> {
        let fields = Self::with_entries(owner, value, known)?;
        match fields.table.raw_len() {
            0 => Ok(fields),
            _ => Err(Fault::new(format!("{owner} was given a value with no name"))
                .help(format!("name each field, as in `{} = ...`", known.first().unwrap_or(&"name")))),
        }
    }

    /// For a table that also lists values with no names.
    pub fn with_entries(owner: &'a str, value: &Value, known: &[&str]) -> Result<Self> {
        let table = value.as_table().cloned().ok_or_else(|| {
            Fault::new(format!("{owner} takes a table of fields, but was given {}", describe(value)))
                .help(format!("write `{owner} {{ {} = ... }}`", known.first().unwrap_or(&"name")))
        })?;
        let (mut unknown, mut entries) = (Vec::new(), 0);
        table.for_each(|key: Value, _: Value| {
            match &key {
                Value::Integer(index) if (1..=table.raw_len() as i64).contains(index) => entries += 1,
                Value::String(name) if known.iter().any(|known| name == known) => {}
                Value::String(name) => unknown.push(shortened(name, LONGEST_NAME)),
                other => unknown.push(describe(other)),
            }
            Ok(())
        })?;
        charge(cost::ENTRY * (entries + unknown.len() as u64))?;
        // The least, because Lua's own order differs from run to run.
        unknown.iter().min().map_or(Ok(Self { owner, table }), |name| Err(Fault::unknown_field(owner, name, known)))
    }

    /// Its value may be nil.
    pub fn field(&self, name: &'a str) -> Field<'a> {
        Field { owner: self.owner, name, value: self.table.raw_get(name).unwrap_or(Value::Nil) }
    }

    pub fn required(&self, name: &'a str) -> Result<Field<'a>> {
        let missing =
            || Fault::new(format!("{} needs the field `{name}`", self.owner)).help(format!("add `{name} = ...`"));
        Some(self.field(name)).filter(|field| !field.value.is_nil()).ok_or_else(missing)
    }

    pub fn or<T>(&self, name: &'a str, default: T, read: impl FnOnce(&Field<'a>) -> Result<T>) -> Result<T> {
        Ok(self.field(name).optional(read)?.unwrap_or(default))
    }

    /// The values with no names, which errors call `name`.
    pub fn entries(&self, name: &'a str) -> Result<Vec<Field<'a>>> {
        let mut entries = Vec::new();
        // A table with holes can claim any length. The caller complains of the first nil.
        while entries.len() < self.table.raw_len() && entries.last().is_none_or(|last: &Field| !last.value.is_nil()) {
            entries.push(Field { owner: self.owner, name, value: self.table.raw_get(entries.len() + 1)? });
        }
        Ok(entries)
    }
}

/// The first so many characters, without the work of reading the rest.
fn shortened(text: &LuaString, characters: usize) -> String {
    let bytes = text.as_bytes();
    String::from_utf8_lossy(&bytes[..bytes.len().min(4 * characters)]).chars().take(characters).collect()
}

fn describe(value: &Value) -> String {
    match value {
        Value::Nil => "nil".into(),
        Value::Boolean(value) => format!("`{value}`"),
        Value::Integer(number) => number.to_string(),
        Value::Number(number) if (1e-4..1e9).contains(&number.abs()) || *number == 0.0 => number.to_string(),
        Value::Number(number) => format!("{number:e}"),
        Value::String(text) => format!("the string {:?}", shortened(text, 40)),
        Value::Table(table) => match table.pairs::<Value, Value>().take(MOST_COUNTED + 1).count() {
            count @ ..=MOST_COUNTED => format!("a table of {count} entries"),
            _ => format!("a table of more than {MOST_COUNTED} entries"),
        },
        Value::Function(_) => "a function, which has not been called".into(),
        Value::UserData(_) => value.to_string().unwrap_or_else(|_| "another kind of object".into()),
        other => format!("a {}", other.type_name()),
    }
}
