//! The column that says where in the spectrum each value lies, and its unit.

use crate::diagnostic::Diagnostic;
use crate::formats::table::{Column, Table};
use crate::formats::unit::Dimension::{self, *};
use crate::formats::unit::Unit;

/// Those in which most curves are given.
pub const USUAL_UNITS: [Unit; 3] = [Unit::ANGSTROM, Unit::NANOMETRE, Unit::MICROMETRE];
/// Parts of the words for each, in the order in which they are tried.
const WORDS: [(Dimension, &[&str]); 4] = [
    (Wavenumber, &["wavenum", "wave num", "wave_num", "wave-num", "wavenb", "waveno", "wellenzahl", "nombre d'onde"]),
    (Length, &["wave", "lambda", "λ", "wellenl", "longueur", "longitud de onda", "lunghezza", "golflengte", "loglam"]),
    (Frequency, &["freq", "fréq"]),
    (Energy, &["energy", "energie", "énergie"]),
];

fn dimension_in_words(text: &str) -> Option<Dimension> {
    let text = text.to_lowercase();
    WORDS.iter().find(|(_, words)| words.iter().any(|word| text.contains(word))).map(|(dimension, _)| *dimension)
}

fn dimension_by_name(column: &Column) -> Option<Dimension> {
    let ucds = [("em.wl", Length), ("em.wavenumber", Wavenumber), ("em.freq", Frequency), ("em.energy", Energy)];
    let name = column.name().to_lowercase();
    let by_symbol = match name.split(['_', ' ']).next().unwrap_or_default() {
        // These are fluxes, as in `f_lambda` and `flux per wavelength`.
        "f" | "flux" | "flambda" if name.len() > 1 => return None,
        "wl" | "lam" | "wvl" | "wav" => Some(Length),
        "wn" => Some(Wavenumber),
        "nu" | "ν" => Some(Frequency),
        _ => None,
    };
    let by_ucd = ucds.into_iter().find(|(ucd, _)| column.has_ucd(ucd)).map(|(_, dimension)| dimension);
    by_ucd.or(by_symbol).or_else(|| dimension_in_words(&name))
}

fn unit_in_heading(column: &Column) -> Option<Unit> {
    let whole = [column.declared_unit().unwrap_or_default(), column.remark(), &column.heading]
        .into_iter()
        .find_map(Unit::parse);
    let unit = whole.or_else(|| Unit::mentions_in(&column.heading).next().map(|it| it.unit))?;
    match dimension_by_name(column) {
        // A name such as `wavenumber_cm` has no room for the exponent.
        Some(Wavenumber) if unit.dimension == Length => unit.reciprocal(),
        _ => Some(unit).filter(|unit| unit.is_spectral()),
    }
}

/// What a column measures, if it is such an axis. A column of heights in metres is not.
pub fn dimension_of(column: &Column) -> Option<Dimension> {
    let by_name = dimension_by_name(column);
    let is_bare = Unit::named(column.name()).is_some() && column.name().chars().count() > 1 || column.name() == "Å";
    let is_of_light = |unit: &Unit| unit.dimension != Length || unit.in_units_of(Unit::MICROMETRE) <= 1.0;
    unit_in_heading(column)
        .filter(|unit| by_name.is_some() || is_bare || is_of_light(unit))
        .map(|it| it.dimension)
        .or(by_name)
}

/// SDSS tabulates the logarithm of the wavelength in ångströms.
pub fn is_logarithmic(column: &Column) -> bool {
    column.name().eq_ignore_ascii_case("loglam")
}

/// The unit that the file names for a column, in its heading or in a comment.
pub fn named_unit(table: &Table, column: &Column) -> Result<Option<Unit>, Diagnostic> {
    if is_logarithmic(column) {
        return Ok(Some(Unit::ANGSTROM));
    } else if let Some(unit) = unit_in_heading(column) {
        return Ok(Some(unit));
    } else if let Some(text) = column.declared_unit() {
        return Err(table
            .header_fault(format!(
                "column `{:.40}` is in `{text:.40}`, which is no known unit of light",
                column.heading
            ))
            .help("the option `unit` overrides it"));
    }
    let own = dimension_by_name(column);
    let in_note = |(index, note): (usize, &&str)| {
        let subject = dimension_in_words(note);
        let says_unit = note.to_lowercase().contains("unit");
        let is_about_units = subject.is_some() || says_unit || index + 1 == table.notes.len();
        // Comments also speak of mirrors in metres and of fluxes in ergs, so the rarer units must be introduced.
        let is_meant = |unit: Unit, is_introduced: bool| {
            let is_usual = USUAL_UNITS.contains(&unit);
            let is_on_subject =
                subject.or(own).map_or(says_unit && unit.dimension != Length, |it| it == unit.dimension);
            let is_told = is_introduced && is_on_subject && unit.is_spectral() && Some(unit) != Unit::named("erg");
            own.is_none_or(|own| own == unit.dimension) && (is_usual || is_told)
        };
        Unit::mentions_in(note).find(|it| is_about_units && is_meant(it.unit, it.is_introduced)).map(|it| it.unit)
    };
    Ok(table.notes.iter().enumerate().find_map(in_note))
}

/// The likeliest unit for a curve that peaks here, and another if that is plausible too.
pub fn guess_unit(column: &Column, peak: f64) -> (Unit, Option<Unit>) {
    match (dimension_by_name(column), peak) {
        (Some(Wavenumber), _) => (Unit::PER_CENTIMETRE, None),
        (Some(Energy), _) => (Unit::ELECTRONVOLT, None),
        (Some(Frequency), ..1e6) => (Unit::TERAHERTZ, Unit::named("GHz")),
        (Some(Frequency), _) => (Unit::HERTZ, None),
        // In micrometres this would be a hard X-ray.
        (_, ..3e-5) => (Unit::METRE, Some(Unit::MICROMETRE)),
        (_, ..30.0) => (Unit::MICROMETRE, None),
        (_, ..90.0) => (Unit::NANOMETRE, Some(Unit::MICROMETRE)),
        (_, ..1000.0) => (Unit::NANOMETRE, None),
        (_, ..3000.0) => (Unit::NANOMETRE, Some(Unit::ANGSTROM)),
        (_, ..5000.0) => (Unit::ANGSTROM, Some(Unit::NANOMETRE)),
        (_, ..1e11) => (Unit::ANGSTROM, None),
        _ => (Unit::HERTZ, Some(Unit::ANGSTROM)),
    }
}
