//! `volume`, its mapping and its brush strokes.

use mlua::{Lua, UserData, UserDataMethods, Value};

use super::context::{Context, function};
use super::entities::{EntityHandle, Kind, removed};
use super::fields::{Fault, Field, Fields, Result};
use super::handle::{Handle, Reading, add_field_access};
use super::materials::MaterialHandle;
use super::shapes::LuaShape;
use crate::scene::{Entity, Mapping, Volume, World};
use crate::shape::{Bounds, Shape, Stroke};

const MAX_STROKES: usize = Volume::MAX_STROKES;
/// The most times that a volume may be as long as its thinnest part is thick. Cells are no finer than a millionth of
/// the length, so far beyond that no grid can hold it.
const MAX_SLENDERNESS: f64 = 1e9;

pub fn install(lua: &Lua) -> mlua::Result<()> {
    let volume = |lua: &Lua, table: Value| {
        let fields = Fields::new("volume", &table, Kind::Volume.fields())?;
        let shape = fields.required("shape")?.opaque::<LuaShape>()?;
        let material = fields.required("material")?.opaque::<MaterialHandle>()?;
        EntityHandle::spawn(lua, Kind::Volume, Volume::new(shape.0, material.0), &table)
    };
    lua.globals().set("volume", function(lua, volume)?)
}

pub fn edit<T>(lua: &Lua, entity: Entity, change: impl FnOnce(&mut Volume) -> T) -> Result<T> {
    let context = Context::of(lua);
    let mut world = context.world.borrow_mut();
    let missing = if world.contains(entity) { || Fault::new("this entity is not a volume") } else { removed };
    world.edit::<Volume>(entity).map(|mut volume| change(&mut volume)).ok_or_else(missing)
}

pub fn get(lua: &Lua, world: &World, entity: Entity, name: &str) -> Result<Reading> {
    let volume = world.get::<Volume>(entity).ok_or_else(removed)?;
    match name {
        "shape" => Reading::of(lua, LuaShape(volume.shape.clone())),
        "material" => Reading::of(lua, MaterialHandle(volume.material.clone())),
        "mapping" => Reading::of(lua, MappingHandle(entity)),
        _ => Reading::of(lua, volume.resolution),
    }
}

pub fn set(lua: &Lua, entity: Entity, field: &Field) -> Result<()> {
    if field.name == "mapping" {
        return set_mapping(lua, entity, &field.value);
    }
    edit(lua, entity, |volume| {
        match field.name {
            "shape" => {
                let shape = field.opaque::<LuaShape>()?.0;
                check_slenderness(field, &shape, &volume.strokes)?;
                volume.shape = shape;
            }
            "material" => volume.material = field.opaque::<MaterialHandle>()?.0,
            _ => volume.resolution = super::settings::resolution(field)?,
        }
        Ok(())
    })?
}

fn check_slenderness(field: &Field, shape: &Shape, strokes: &[Stroke]) -> Result<()> {
    if shape.data().is_some() && !strokes.is_empty() {
        return Err(field
            .fault("would put brush strokes on data, which has no surface")
            .help("paint a volume of its own"));
    }
    let outline = shape.outline();
    let reaches = strokes.iter().map(|stroke| stroke.moved(shape.form_from_object()).bounds());
    let slenderness = reaches.fold(outline.bounds, Bounds::union).size().max_element() / (2.0 * outline.feature);
    // An empty shape has no length.
    if slenderness <= MAX_SLENDERNESS || slenderness.is_nan() {
        return Ok(());
    }
    let complaint = format!(
        "makes the volume {slenderness:.1e} times as long as its thinnest part is thick, past the limit of \
         {MAX_SLENDERNESS:e}"
    );
    Err(field.fault(complaint).help("make it thicker or shorter, or give parts that lie far apart a volume each"))
}

/// Takes a table, another volume's mapping or nil.
fn set_mapping(lua: &Lua, entity: Entity, value: &Value) -> Result<()> {
    let other = value.as_userdata().and_then(|data| data.borrow::<MappingHandle>().ok());
    let start = other.as_ref().map_or(Ok(Mapping::default()), |other| other.read(lua))?;
    edit(lua, entity, |volume| volume.mapping = start)?;
    if other.is_some() || value.is_nil() { Ok(()) } else { MappingHandle(entity).configure(lua, value) }
}

pub fn add_strokes(lua: &Lua, entity: Entity, table: &Value, carves: bool) -> Result<()> {
    let fields = Fields::new(if carves { "carve" } else { "paint" }, table, &["points", "radius"])?;
    let radius = fields.required("radius")?.positive()?;
    let points = fields.required("points")?.list(1..=MAX_STROKES)?;
    let points: Vec<_> = points.iter().map(Field::vector).collect::<Result<_>>()?;
    let ends = points.iter().zip(&points[1.min(points.len() - 1)..]);

    let resolution = Context::of(lua).world.borrow().settings.resolution;
    let cell = edit(lua, entity, |volume| {
        if volume.strokes.len() + ends.len() > MAX_STROKES {
            return Err(
                Fault::new(format!("a volume takes at most {MAX_STROKES} strokes")).help("paint a second volume")
            );
        }
        let strokes: Vec<_> = ends.map(|(&from, &to)| Stroke { from, to, radius, carves }).collect();
        check_slenderness(&fields.field("points"), &volume.shape, &strokes)?;
        volume.strokes.extend(strokes);
        Ok(volume.shape.outline().cell / (resolution * volume.resolution))
    })??;
    if radius < 1.5 * cell {
        let advice =
            "the brush is too fine for the volume's cells; raise the volume's `resolution`, or widen the brush";
        Context::of(lua).warn(lua, advice);
    }
    Ok(())
}

#[derive(PartialEq)]
struct MappingHandle(Entity);

impl MappingHandle {
    fn read(&self, lua: &Lua) -> Result<Mapping> {
        Context::of(lua).world.borrow().get::<Volume>(self.0).map(|volume| volume.mapping).ok_or_else(removed)
    }
}

impl Handle for MappingHandle {
    fn owner(&self) -> &'static str {
        "mapping"
    }

    fn fields(&self) -> &'static [&'static str] {
        &["stretch", "twist", "scroll", "offset"]
    }

    fn get(&self, lua: &Lua, name: &str) -> Result<Reading> {
        let mapping = self.read(lua)?;
        match name {
            "stretch" => Reading::of(lua, mapping.stretch),
            "twist" => Reading::of(lua, mapping.twist_degrees),
            "scroll" => Reading::of(lua, mapping.scroll_per_second),
            _ => Ok(Reading::Vector(mapping.offset)),
        }
    }

    fn set(&self, lua: &Lua, field: &Field) -> Result<()> {
        edit(lua, self.0, |Volume { mapping, .. }| {
            match field.name {
                "stretch" => mapping.stretch = field.within(1e-3..=1e6)?,
                "twist" => mapping.twist_degrees = field.number()?,
                "scroll" => mapping.scroll_per_second = field.number()?,
                _ => mapping.offset = field.vector()?,
            }
            Ok(())
        })?
    }
}

impl UserData for MappingHandle {
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        add_field_access(methods);
    }
}
