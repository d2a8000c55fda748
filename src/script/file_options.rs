//! The kinds of value with which a scene says how a file is to be read.

use clap::ValueEnum;

use super::fields::{Field, Result};
use crate::formats::ColumnChoice;

/// A heading, or a number from 1.
pub fn column(field: &Field) -> Result<ColumnChoice> {
    match field.value.is_string() {
        true => field.text().map(ColumnChoice::Name),
        false => field.whole(1..=10_000).map(|number| ColumnChoice::Number(number as usize)),
    }
}

pub fn is_big_endian(byte_order: &Field) -> Result<bool> {
    match &*byte_order.text()?.to_lowercase() {
        order @ ("big" | "little") => Ok(order == "big"),
        _ => Err(byte_order.expected(r#""little" or "big""#)),
    }
}

/// A word of those that the command line takes, with `_` for its `-`.
pub fn one_of<T: ValueEnum>(field: &Field) -> Result<T> {
    T::from_str(&field.text()?.replace('_', "-"), true).map_err(|_| {
        let names = T::value_variants().iter().filter_map(T::to_possible_value);
        let names: Vec<_> = names.map(|it| format!("\"{}\"", it.get_name().replace('-', "_"))).collect();
        let (last, others) = names.split_last().expect("every choice has options");
        field.expected(&format!("{} or {last}", others.join(", ")))
    })
}
