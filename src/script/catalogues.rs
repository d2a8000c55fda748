//! The fields of `catalogue` that say how its file is to be read.

use std::collections::BTreeMap;

use super::fields::{Field, Fields, Result};
use super::file_options::{column, one_of};
use crate::formats::{CatalogueOptions, Frame, Quantity, RaUnit, Unit};

pub const FIELDS: [&str; 6] = ["file", "columns", "units", "frame", "far_sphere", "ra_unit"];

pub fn options(fields: &Fields) -> Result<CatalogueOptions> {
    let has_unit = |quantity: &Quantity| quantity.naming().unit.is_some();
    let mut options = CatalogueOptions {
        columns: by_quantity(&fields.field("columns"), |_| true, |_, field| column(field))?,
        units: by_quantity(&fields.field("units"), has_unit, unit)?,
        frame: fields.field("frame").optional(one_of::<Frame>)?,
        far_sphere: fields.field("far_sphere").optional(|field| field.positive().and(field.within(0.0..=1e12)))?,
    };
    options.units.extend(options.units.get(&Quantity::Distance).map(|&unit| (Quantity::EstimatedDistance, unit)));
    Ok(options.with_ra_unit(fields.field("ra_unit").optional(one_of::<RaUnit>)?))
}

/// Reads a table, which may be nil, whose keys name quantities.
fn by_quantity<T>(
    table: &Field,
    is_offered: impl Fn(&Quantity) -> bool,
    read: impl Fn(Quantity, &Field) -> Result<T>,
) -> Result<BTreeMap<Quantity, T>> {
    if table.value.is_nil() {
        return Ok(BTreeMap::new());
    }
    let offered = || Quantity::ALL.into_iter().filter(|it| !it.naming().key.is_empty()).filter(&is_offered);
    let fields = Fields::new(table.name, &table.value, &offered().map(|it| it.naming().key).collect::<Vec<_>>())?;
    let entry = |quantity: Quantity| {
        fields.field(quantity.naming().key).optional(|field| Ok((quantity, read(quantity, field)?))).transpose()
    };
    offered().filter_map(entry).collect()
}

fn unit(quantity: Quantity, field: &Field) -> Result<Unit> {
    let usual = quantity.naming().unit.unwrap_or(Unit::PARSEC);
    let unit = Unit::parse(&field.text()?).filter(|unit| unit.dimension == usual.dimension);
    unit.ok_or_else(|| field.expected(&format!("a unit of {}, such as \"{usual}\"", quantity.naming().noun)))
}
