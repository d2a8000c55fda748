//! Chooses among the extensions, arrays, grids or datasets of a file.

use std::collections::HashMap;

use super::{Result, shape_text};
use crate::diagnostic::{Diagnostic, suggest};

const DEFAULT_NAME: &str = "density";
/// In a message.
const MAX_LISTED: usize = 40;

#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    /// Such as "105 x 105 x 53" or "a table".
    pub summary: String,
    pub fitness: Fitness,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fitness {
    Fit,
    /// It is read only when it is asked for.
    ByName,
    Unfit,
}

impl Field {
    pub fn new(name: impl Into<String>, summary: impl Into<String>, fitness: Fitness) -> Self {
        Self { name: name.into(), summary: summary.into(), fitness }
    }

    /// The `axes` have the fastest first.
    pub fn array(name: impl Into<String>, axes: &[u64]) -> Self {
        // A radio map has a frequency axis and a Stokes axis, each of length 1.
        let rank = if axes.len() > 3 { axes.iter().filter(|&&length| length > 1).count() } else { axes.len() };
        let shape = shape_text(axes);
        let unfit = match rank {
            _ if axes.contains(&0) => format!("empty, {shape}"),
            0 => "a single number".into(),
            1 => format!("one-dimensional, {shape}"),
            2 => format!("two-dimensional, {shape}"),
            3 | 4 => return Self::new(name, shape, Fitness::Fit),
            _ => format!("of more than four dimensions, {shape}"),
        };
        Self::new(name, unfit, Fitness::Unfit)
    }

    /// The last part of a path.
    fn short_name(&self) -> &str {
        self.name.rsplit('/').next().unwrap_or_default()
    }
}

/// The second field called `density` becomes `density[1]`, as OpenVDB has it.
pub fn number_repeats(fields: &mut [Field]) {
    let mut counts = HashMap::new();
    for field in fields {
        let earlier = *counts.entry(field.name.clone()).and_modify(|count| *count += 1).or_insert(0);
        if earlier > 0 {
            field.name += &format!("[{earlier}]");
        }
    }
}

/// The index of the field that is `wanted`, or else of `density`, or else of the first that is fit.
pub fn choose(fields: &[Field], wanted: Option<&str>) -> Result<usize> {
    let Some(wanted) = wanted else {
        let is_fit = |index: &usize| fields[*index].fitness == Fitness::Fit;
        let chosen = find(fields, DEFAULT_NAME).filter(is_fit).or_else(|| (0..fields.len()).find(is_fit));
        return chosen.ok_or_else(|| no_volume(fields));
    };
    let index = find(fields, wanted).ok_or_else(|| {
        Diagnostic::new(format!("it has no field `{wanted}`, but has {}", listing(fields)))
            .help(suggest(wanted, fields.iter().take(MAX_LISTED).map(|field| &*field.name)))
    })?;
    match &fields[index] {
        Field { name, summary, fitness: Fitness::Unfit } => {
            Err(Diagnostic::new(format!("`{name}` is {summary}, and a volume has numbers in three dimensions"))
                .help(format!("the file has {}", listing(fields))))
        }
        _ => Ok(index),
    }
}

/// Codes differ in case, and in whether they name a dataset in the plural.
fn find(fields: &[Field], wanted: &str) -> Option<usize> {
    let stem = |name: &str| name.to_lowercase().trim_end_matches("ies").trim_end_matches(['s', 'e', 'y']).to_owned();
    let wanted = wanted.trim_start_matches('/').trim_end_matches("[0]");
    let tests: [&dyn Fn(&Field) -> bool; 4] = [
        &|field| field.name == wanted,
        &|field| field.name.eq_ignore_ascii_case(wanted),
        &|field| field.short_name().eq_ignore_ascii_case(wanted),
        &|field| field.name.contains('/') && stem(field.short_name()) == stem(wanted),
    ];
    tests.iter().find_map(|test| fields.iter().position(test))
}

fn no_volume(fields: &[Field]) -> Diagnostic {
    match fields.iter().find(|field| field.fitness == Fitness::ByName) {
        Some(Field { name, .. }) => Diagnostic::new(format!(
            "it has no `{DEFAULT_NAME}` and no other scalar field, but has {}",
            listing(fields)
        ))
        .help(format!("`field = \"{name}\"` reads the lengths of its vectors, and `component` one part of them")),
        None => Diagnostic::new(format!("it has no numbers in three dimensions, but has {}", listing(fields))),
    }
}

fn listing(fields: &[Field]) -> String {
    let entry = |field: &Field| format!("`{}` ({})", field.name, field.summary);
    let mut entries: Vec<_> = fields.iter().take(MAX_LISTED).map(entry).collect();
    entries.extend((fields.len() > MAX_LISTED).then(|| format!("{} more", fields.len() - MAX_LISTED)));
    if entries.is_empty() { "no fields at all".into() } else { entries.join(", ") }
}

/// From 0, for a `component` that counts from 1.
pub fn component_index(component: u64, count: u64) -> Result<u64> {
    match (1..=count).contains(&component) {
        true => Ok(component - 1),
        false => Err(Diagnostic::new(format!("it has no component {component}: they run from 1 to {count}"))),
    }
}
