//! The shapes that come from files or take relief: `shape.terrain`, `shape.mesh` and `shape.rough`.

use std::sync::Arc;

use glam::DVec3;
use mlua::Lua;

use super::context::Context;
use super::fields::{Field, Fields, Result};
use super::file_options::{is_big_endian, one_of};
use super::shapes::{LuaShape, solid};
use crate::formats::{HeightOptions, Layout, SampleType, read_height_map, read_mesh};
use crate::shape::{Base, Cone, Ellipsoid, Heights, Relief, Rough, Seams, Shape, Sphere, Terrain};

/// Each way, for a map that a script lists.
const MAX_LISTED_SAMPLES: usize = 4096;

pub fn terrain(lua: &Lua, fields: &Fields) -> Result<Shape> {
    let field = fields.required("base")?;
    let shape = field.opaque::<LuaShape>()?.0;
    let base = base_of(&shape).ok_or_else(|| {
        field
            .fault("must be a plane, a sphere, an ellipsoid or a cylinder")
            .help("`shape.rough` gives relief to any shape")
    })?;
    let terrain = Terrain {
        base,
        heights: fields.field("heightmap").optional(|map| heights(lua, map, fields, base.seams()))?,
        height_scale: fields.or("height_scale", 1.0, Field::number)?,
        relief: fields.or("relief", Relief::NONE, |field| relief(field, base.extent().min_element() / 4.0))?,
    };
    if base.radius() > 0.0 && terrain.altitudes().x <= -base.radius() {
        let fault = fields.field("height_scale").fault(format!(
            "sinks the ground {} below a base of radius {}",
            -terrain.altitudes().x,
            base.radius()
        ));
        return Err(fault.help("it turns the stored values into the scene's units; or else the `relief` is too high"));
    }
    Ok(Shape::new(terrain).moved(shape.object_from_form()))
}

pub fn mesh(lua: &Lua, fields: &Fields) -> Result<Shape> {
    let context = Context::of(lua);
    let path = context.data_file(&fields.required("file")?)?;
    context.read_once(format!("mesh {path:?}"), || {
        let file = read_mesh(&path)?;
        file.warnings.iter().for_each(|warning| context.warn(lua, warning));
        Ok(Shape::new(file.mesh))
    })
}

pub fn rough(_: &Lua, fields: &Fields) -> Result<Shape> {
    let base = solid(&fields.required("base")?)?;
    if base.downcast::<Rough>().is_some() {
        return Err(fields.field("base").fault("is rough already").help("give its own `relief` more `octaves`"));
    }
    let relief = relief(&fields.required("relief")?, base.outline().radius)?;
    Ok(Shape::new(Rough { base, relief }))
}

fn base_of(shape: &Shape) -> Option<Base> {
    let is_bare = |terrain: &&Terrain| terrain.heights.is_none() && terrain.relief.octaves == 0;
    let cylinder = shape.downcast::<Cone>().filter(|cone| cone.radius == cone.top_radius);
    (shape.downcast::<Terrain>().filter(is_bare).map(|it| it.base))
        .or(shape.downcast::<Sphere>().map(|it| Base::Ellipsoid { radii: DVec3::splat(it.radius) }))
        .or(shape.downcast::<Ellipsoid>().map(|it| Base::Ellipsoid { radii: it.radii }))
        .or(cylinder.map(|it| Base::Cylinder { radius: it.radius, length: it.height }))
}

fn relief(field: &Field, wavelength: f64) -> Result<Relief> {
    let fields = Fields::new("relief", &field.value, &["height", "wavelength", "octaves", "gain", "craters", "seed"])?;
    let wavelength = fields.or("wavelength", wavelength, Field::positive)?;
    Ok(Relief {
        height: fields.or("height", wavelength / 40.0, |it| it.positive().and(it.within(0.0..=wavelength)))?,
        wavelength,
        octaves: fields.or("octaves", 10, |it| it.whole(0..=Relief::MAX_OCTAVES))?,
        gain: fields.or("gain", 0.4, |it| it.within(0.0..=0.7))?,
        craters: fields.or("craters", 0.0, |it| it.within(0.0..=1.0))?,
        seed: fields.or("seed", 0, |it| it.whole(0..=u32::MAX))?,
    })
}

/// From a file, or from a list of rows.
fn heights(lua: &Lua, map: &Field, fields: &Fields, seams: Seams) -> Result<Arc<Heights>> {
    if map.value.is_table() {
        let (rows, mut samples) = (map.list(2..=MAX_LISTED_SAMPLES)?, Vec::new());
        let width = rows[0].list(2..=MAX_LISTED_SAMPLES)?.len();
        for row in rows {
            for entry in
                row.list(width..=width).map_err(|fault| fault.help("every row must be as long as the first"))?
            {
                samples.push(entry.number()? as f32);
            }
        }
        return Ok(Arc::new(Heights::new(&samples, width, seams)));
    }
    let context = Context::of(lua);
    let path = context.data_file(map)?;
    let options = HeightOptions {
        layout: fields.field("layout").optional(read_layout)?,
        north_up: fields.field("north_up").optional(Field::boolean)?,
        calibrated: fields.field("calibrated").optional(Field::boolean)?,
    };
    context.read_once(format!("heights {path:?} {options:?} {seams:?}"), || {
        let map = read_height_map(&path, options)?;
        map.warnings.iter().for_each(|warning| context.warn(lua, warning));
        Ok(Arc::new(Heights::new(&map.samples, map.size.x as usize, seams)))
    })
}

fn read_layout(field: &Field) -> Result<Layout> {
    let fields = Fields::new("layout", &field.value, &["width", "height", "type", "byte_order", "offset", "no_data"])?;
    let whole = |field: &Field| field.whole(0..=u32::MAX).map(u64::from);
    Ok(Layout {
        width: whole(&fields.required("width")?)?,
        height: whole(&fields.required("height")?)?,
        sample_type: one_of::<SampleType>(&fields.required("type")?)?,
        is_big_endian: fields.or("byte_order", false, is_big_endian)?,
        offset: fields.or("offset", 0, whole)?,
        no_data: fields.field("no_data").optional(Field::any_size)?.map(|value| value as f32),
    })
}
