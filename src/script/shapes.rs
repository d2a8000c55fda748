//! The `shape` constructors.

use glam::{DVec2, DVec3, DVec4, Vec4Swizzles};
use mlua::{Lua, Value};

use super::budget::{charge, cost};
use super::context::{function, namespace};
use super::fields::{Fault, Field, Fields, Result};
use super::handle::opaque;
use super::{data, terrains};
use crate::scene::Transform;
use crate::shape::*;

const MAX_POINTS: usize = 2000;
const MAX_NESTING: u32 = 16;
/// Loop turns for one evaluation: about one for each simple part, and for each bend of a tube.
const MAX_TURNS: u32 = 7000;
/// Rays and the search for bricks take as many times as long as a sheet is steep.
const STEEPEST_SHEET: f64 = 1000.0;

opaque!(LuaShape(Shape), "a shape", "shape.sphere { radius = 1 }");

type Constructor = fn(&Fields) -> Result<Shape>;

/// The name, the fields beside `position` and `rotation`, and the constructor.
const PRIMITIVES: [(&str, &[&str], Constructor); 13] = [
    ("plane", &["size"], |it| {
        Ok(Shape::new(Terrain::bare(Base::Plane { size: it.required("size")?.pair_of(Field::positive)? })))
    }),
    ("cylinder", &["height", "radius"], |it| {
        size(it, "radius")
            .and_then(|radius| Ok(Shape::new(Cone { height: size(it, "height")?, radius, top_radius: radius })))
    }),
    ("freeform", &["base", "perturbations", "bounds"], super::freeforms::freeform),
    ("sphere", &["radius"], |it| Ok(Shape::new(Sphere { radius: size(it, "radius")? }))),
    ("box", &["size"], |it| Ok(Shape::new(Cuboid { size: it.required("size")?.vector_of(Field::positive)? }))),
    ("ellipsoid", &["radii"], |it| {
        Ok(Shape::new(Ellipsoid { radii: it.required("radii")?.vector_of(Field::positive)? }))
    }),
    ("shell", &["radius", "thickness"], |it| {
        hoop(it).map(|(radius, thickness)| Shape::new(Shell { radius, thickness }))
    }),
    ("torus", &["radius", "thickness"], |it| {
        hoop(it).map(|(radius, thickness)| Shape::new(Torus { radius, thickness }))
    }),
    ("disc", &["radius", "thickness", "inner_radius"], disc),
    ("cone", &["height", "radius", "top_radius"], cone),
    ("sheet", &["size", "thickness", "sag", "ripple", "wavelength", "seed"], sheet),
    ("tube", &["points", "radius", "closed"], tube),
    ("spiral", &["radius", "inner_radius", "turns", "width", "thickness"], spiral),
];

const COMBINATIONS: [(&str, &[&str], Constructor); 4] = [
    ("union", &["blend"], |it| combine(it, Operation::Union)),
    ("subtract", &["blend"], |it| combine(it, Operation::Subtraction)),
    ("intersect", &["blend"], |it| combine(it, Operation::Intersection)),
    ("morph", &["amount"], |it| combine(it, Operation::Morph)),
];

/// These may read files.
type Loader = fn(&Lua, &Fields) -> Result<Shape>;

const LOADED: [(&str, &[&str], Loader); 4] = [
    ("data", &data::FIELDS, data::data),
    (
        "terrain",
        &["base", "heightmap", "layout", "north_up", "calibrated", "height_scale", "relief"],
        terrains::terrain,
    ),
    ("mesh", &["file"], terrains::mesh),
    ("rough", &["base", "relief"], terrains::rough),
];

pub fn install(lua: &Lua) -> mlua::Result<()> {
    let shapes = namespace(lua, "shape")?;
    for (lists_operands, constructors) in [(false, &PRIMITIVES[..]), (true, &COMBINATIONS)] {
        for &(name, fields, construct) in constructors {
            shapes.raw_set(name, constructor(lua, name, fields, lists_operands, move |_, it| construct(it))?)?;
        }
    }
    shapes.raw_set("measure", function(lua, data::measure)?)?;
    LOADED
        .into_iter()
        .try_for_each(|(name, fields, load)| shapes.raw_set(name, constructor(lua, name, fields, false, load)?))
}

/// A shape that must have a surface.
pub fn solid(field: &Field) -> Result<Shape> {
    let shape = field.opaque::<LuaShape>()?.0;
    match shape.data() {
        None => Ok(shape),
        Some(_) => Err(field.fault("holds values and has no surface").help("data can be the shape of a `volume`")),
    }
}

fn constructor(
    lua: &Lua,
    name: &str,
    fields: &[&'static str],
    lists_operands: bool,
    construct: impl Fn(&Lua, &Fields) -> Result<Shape> + 'static,
) -> mlua::Result<mlua::Function> {
    let (owner, known) = (format!("shape.{name}"), [fields, &["position", "rotation"]].concat());
    function(lua, move |lua, table: Value| {
        let read = if lists_operands { Fields::with_entries } else { Fields::new };
        let fields = read(&owner, &table, &known)?;
        let shape = construct(lua, &fields)?;
        if shape.form().identity().is_none() {
            charge(cost::SHAPE_PART * u64::from(shape.program().turns))?;
        }
        place(shape, &fields).map(LuaShape)
    })
}

fn place(shape: Shape, fields: &Fields) -> Result<Shape> {
    if shape.form().identity().is_none() && shape.program().turns > MAX_TURNS {
        return Err(too_intricate());
    }
    let position = fields.or("position", DVec3::ZERO, Field::vector)?;
    let rotation_degrees = fields.or("rotation", DVec3::ZERO, Field::vector)?;
    Ok(shape.moved(Transform { position, rotation_degrees, ..Default::default() }.matrix()))
}

fn too_intricate() -> Fault {
    Fault::new(format!(
        "the shape has more than the limit of {MAX_TURNS} parts and bends, or nests more than {MAX_NESTING} deep"
    ))
    .help("share it out over several volumes, which is faster too")
}

fn size<'a>(fields: &Fields<'a>, name: &'a str) -> Result<f64> {
    fields.required(name)?.positive()
}

fn hoop(fields: &Fields) -> Result<(f64, f64)> {
    let (radius, thickness) = (size(fields, "radius")?, size(fields, "thickness")?);
    match thickness <= 2.0 * radius {
        true => Ok((radius, thickness)),
        false => {
            Err(fields.field("thickness").expected("at most twice the radius").help("`radius` runs to its middle"))
        }
    }
}

fn inner_radius(fields: &Fields, inner: f64, radius: f64) -> Result<f64> {
    (inner < radius).then_some(inner).ok_or_else(|| fields.field("inner_radius").expected("less than `radius`"))
}

fn disc(fields: &Fields) -> Result<Shape> {
    let (radius, thickness) = (size(fields, "radius")?, size(fields, "thickness")?);
    let inner_radius = inner_radius(fields, fields.or("inner_radius", 0.0, Field::non_negative)?, radius)?;
    Ok(Shape::new(Disc { radius, inner_radius, thickness }))
}

fn cone(fields: &Fields) -> Result<Shape> {
    let top_radius = fields.or("top_radius", 0.0, Field::non_negative)?;
    let radius = if top_radius > 0.0 { fields.required("radius")?.non_negative()? } else { size(fields, "radius")? };
    Ok(Shape::new(Cone { height: size(fields, "height")?, radius, top_radius }))
}

fn sheet(fields: &Fields) -> Result<Shape> {
    let extent = fields.required("size")?.pair_of(Field::positive)?;
    let sheet = Sheet::new(
        extent,
        size(fields, "thickness")?,
        fields.or("sag", DVec2::ZERO, |field| field.pair_of(Field::number))?,
        fields.or("ripple", 0.0, Field::non_negative)?,
        fields.or("wavelength", extent.min_element(), Field::positive)?,
        fields.or("seed", 0, |field| field.whole(0..=u32::MAX))?,
    );
    let (of_sag, of_ripple) = sheet.slopes();
    if of_sag + of_ripple <= STEEPEST_SHEET {
        return Ok(Shape::new(sheet));
    }
    let (field, help) = match of_sag > of_ripple {
        true => ("sag", "lessen the `sag`, or widen the sheet"),
        false => ("ripple", "lower the `ripple`, or lengthen its `wavelength`"),
    };
    let complaint = format!("gives it a slope of {:.1e}, past the limit of {STEEPEST_SHEET}", of_sag + of_ripple);
    Err(fields.field(field).fault(complaint).help(help))
}

fn tube(fields: &Fields) -> Result<Shape> {
    let (points, radius) = (fields.required("points")?, fields.required("radius")?);
    let closed = fields.or("closed", false, Field::boolean)?;
    let centres = points.list(2..=MAX_POINTS)?;
    let radii = match radius.value.is_table() {
        true => radius.list(1..=MAX_POINTS)?.iter().map(Field::non_negative).collect::<Result<_>>()?,
        false => vec![radius.positive()?; centres.len()],
    };
    if radii.len() != centres.len() || radii.iter().all(|&radius| radius < 1e-12) {
        return Err(
            radius.fault(format!("must be one number, or one for each of the {} points, not all zero", centres.len()))
        );
    }
    let mut knots: Vec<DVec4> =
        centres.iter().zip(radii).map(|(it, radius)| Ok(it.vector()?.extend(radius))).collect::<Result<_>>()?;
    // Repeating a point, or the first at the end of a loop, is natural and says nothing new.
    let coincide = |a: &DVec4, b: &DVec4| a.xyz().distance(b.xyz()) <= 1e-6 * a.w.max(b.w);
    knots.dedup_by(|a, b| coincide(a, b));
    if closed && coincide(&knots[0], &knots[knots.len() - 1]) {
        knots.pop();
    }
    match (knots.len(), closed) {
        (3.., _) | (2, false) => Ok(Tube::through(&knots, closed)),
        _ => Err(points.fault("must hold two different points, or three for a closed tube")),
    }
}

fn spiral(fields: &Fields) -> Result<Shape> {
    let (radius, width) = (size(fields, "radius")?, size(fields, "width")?);
    let spiral = Spiral {
        inner_radius: inner_radius(fields, fields.or("inner_radius", radius / 5.0, Field::positive)?, radius)?,
        radius,
        turns: fields.or("turns", 1.0, |field| field.within(-50.0..=50.0))?,
        width,
        thickness: fields.or("thickness", width, |field| field.within(width / 100.0..=width))?,
    };
    Ok(spiral.shape())
}

fn combine(fields: &Fields, operation: Operation) -> Result<Shape> {
    let operands = fields.entries("shapes")?;
    let operands: Vec<_> = operands.iter().map(solid).collect::<Result<_>>()?;
    let amount = match (operation, operands.len()) {
        (Operation::Morph, 2) => fields.required("amount")?.within(0.0..=1.0)?,
        (Operation::Morph, _) => {
            return Err(Fault::new("a morph takes two shapes").help("write `{ a, b, amount = 0.5 }`"));
        }
        (_, 0) => return Err(Fault::new("there are no shapes to combine").help("list them: `{ a, b, blend = 0.1 }`")),
        _ => fields.or("blend", 0.0, Field::non_negative)?,
    };
    // Terrain, meshes and rough shapes are sampled afresh for each shape that they are a part of.
    charge(operands.iter().map(|it| it.form().encoding_effort()).fold(0, u64::saturating_add))?;
    // Before the work of compiling it, which doubles each time that a shape is combined with itself.
    let programs = || operands.iter().map(Shape::program);
    if programs().map(|it| u64::from(it.turns)).sum::<u64>() > MAX_TURNS.into()
        || programs().skip(1).any(|it| it.stack_depth >= MAX_NESTING)
    {
        return Err(too_intricate());
    }
    Ok(match &operands[..] {
        [only] => only.clone(),
        _ => Shape::new(Combination { operation, amount, operands }),
    })
}
