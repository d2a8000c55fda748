//! `shape.freeform`.

use glam::DVec3;

use super::fields::{Fault, Field, Fields, Result};
use crate::shape::{Bounds, Freeform, Quadric, Shape};

pub fn freeform(fields: &Fields) -> Result<Shape> {
    let base = quadric(&fields.required("base")?)?;
    let listed = fields.or("perturbations", Vec::new(), |field| field.list(0..=Freeform::MAX_PERTURBATIONS))?;
    let perturbations: Vec<_> = listed.iter().map(quadric).collect::<Result<_>>()?;
    let (given, natural) = (fields.field("bounds").optional(bounds)?, Freeform::natural_bounds(&base, &perturbations));
    // A little room, so that the box does not touch the surface.
    let natural = natural.map(|it| if it.min.is_finite() { it.grown(0.005 * it.size().min_element()) } else { it });
    let bounds = given.into_iter().chain(natural).reduce(Bounds::intersection).ok_or_else(|| {
        Fault::new("this freeform is not plainly finite, so it needs `bounds`")
            .help("add `bounds = { { -2, -2, -2 }, { 2, 2, 2 } }`, or the like")
    })?;
    if bounds.size().cmpgt(DVec3::splat(1e-12)).all() && bounds.size().max_element() < 1e15 {
        return Ok(Freeform::shape(base, &perturbations, bounds));
    }
    // An animation may well shrink a freeform to nothing.
    let nowhere = Quadric::new([0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, -1.0]);
    Ok(Freeform::shape(nowhere, &[], Bounds::around(DVec3::ZERO, DVec3::splat(1e-6))))
}

fn quadric(field: &Field) -> Result<Quadric> {
    let help =
        "a quadric lists the coefficients of { xx, yy, zz, xy, xz, yz, x, y, z, 1 }; `require \"quadric\"` has helpers";
    let mut coefficients = [0.0; 10];
    for (coefficient, entry) in coefficients.iter_mut().zip(field.list(10..=10).map_err(|fault| fault.help(help))?) {
        *coefficient = entry.number()?;
    }
    Ok(Quadric::new(coefficients))
}

/// Takes `{ min, max }`, with or without the names.
fn bounds(field: &Field) -> Result<Bounds> {
    let corners = match field.value.as_table().is_some_and(|table| table.raw_len() == 0) {
        true => Fields::new("`bounds`", &field.value, &["min", "max"])
            .and_then(|it| Ok(vec![it.required("min")?, it.required("max")?]))?,
        false => field.list(2..=2)?,
    };
    let bounds = Bounds { min: corners[0].vector()?, max: corners[1].vector()? };
    bounds
        .min
        .cmplt(bounds.max)
        .all()
        .then_some(bounds)
        .ok_or_else(|| field.fault("must have its first corner below its second along each axis"))
}
