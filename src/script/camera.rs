//! `camera` and `dome`.

use mlua::{Lua, UserData, UserDataMethods, Value};

use super::context::{Context, function};
use super::entities::EntityHandle;
use super::errors::caller;
use super::fields::{Field, Fields, Result};
use super::handle::{Handle, Reading, add_field_access};
use crate::diagnostic::Diagnostic;
use crate::scene::{Camera, Dome, Target};

#[derive(PartialEq)]
struct CameraHandle;

pub fn install(lua: &Lua) -> mlua::Result<()> {
    let camera = |lua: &Lua, table: Option<Value>| {
        table.map_or(Ok(()), |table| CameraHandle.configure(lua, &table))?;
        Ok(CameraHandle)
    };
    lua.globals().set("camera", function(lua, camera)?)?;
    lua.globals().set("dome", function(lua, dome)?)
}

/// Checked once the script has had its say, since it may set the two one after the other.
pub fn check_direction(context: &Context) -> std::result::Result<(), Diagnostic> {
    let camera = context.world.borrow().camera();
    if camera.position != camera.look_at {
        return Ok(());
    }
    Err(no_direction().at(context.camera_place.borrow().clone()))
}

pub fn no_direction() -> Diagnostic {
    Diagnostic::new("the camera's `look_at` equals its `position`, so it has no direction").help("move one of them")
}

pub fn target(field: &Field) -> Result<Target> {
    match field.value {
        Value::UserData(_) => field.opaque::<EntityHandle>().map(|handle| Target::Entity(handle.entity)),
        _ => field.vector().map(Target::Point),
    }
}

pub fn fov(field: &Field) -> Result<f64> {
    field.within(Camera::FOV_DEGREES)
}

pub fn up(field: &Field) -> Result<glam::DVec3> {
    Some(field.vector()?).filter(|up| up.length() > 0.0).ok_or_else(|| field.fault("cannot be zero"))
}

impl Handle for CameraHandle {
    fn owner(&self) -> &'static str {
        "camera"
    }

    fn fields(&self) -> &'static [&'static str] {
        &["position", "look_at", "up", "fov", "roll", "focus", "aperture", "dome_elevation"]
    }

    fn get(&self, lua: &Lua, name: &str) -> Result<Reading> {
        let camera = Context::of(lua).world.borrow().camera();
        match name {
            "position" => Ok(Reading::Vector(camera.position)),
            "look_at" => Ok(Reading::Vector(camera.look_at)),
            "up" => Ok(Reading::Vector(camera.up)),
            "roll" => Reading::of(lua, camera.roll_degrees),
            "aperture" => Reading::of(lua, camera.aperture),
            "focus" => Reading::of(lua, camera.focus_distance()),
            "dome_elevation" => Reading::of(lua, camera.dome_elevation_degrees),
            _ => Reading::of(lua, camera.fov_degrees),
        }
    }

    fn set(&self, lua: &Lua, field: &Field) -> Result<()> {
        let context = Context::of(lua);
        context.camera_place.replace(caller(lua));
        let mut world = context.world.borrow_mut();
        if field.name == "look_at" {
            world.aim(target(field)?);
            return Ok(());
        }
        let mut camera = world.camera_mut();
        match field.name {
            "position" => camera.position = field.vector()?,
            "up" => camera.up = up(field)?,
            "roll" => camera.roll_degrees = field.number()?,
            "aperture" => camera.aperture = field.non_negative()?,
            "focus" => camera.focus = field.optional(Field::positive)?,
            "dome_elevation" => camera.dome_elevation_degrees = field.within(-180.0..=180.0)?,
            _ => camera.fov_degrees = fov(field)?,
        }
        Ok(())
    }
}

impl UserData for CameraHandle {
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        add_field_access(methods);
    }
}

fn dome(lua: &Lua, table: Value) -> Result<()> {
    let fields = Fields::new("dome", &table, &["fov", "projector", "projector_rotation", "viewer"])?;
    let within_dome = |field: &Field| match field.vector()? {
        place if place.length() <= Dome::FURTHEST => Ok(place),
        _ => Err(field
            .fault(format!("must be within {} of the centre", Dome::FURTHEST))
            .help("it is measured in the dome's radii")),
    };
    let context = Context::of(lua);
    let dome = &mut context.world.borrow_mut().dome;
    dome.fov_degrees = fields.or("fov", dome.fov_degrees, |field| field.within(1.0..=360.0))?;
    dome.projector = fields.or("projector", dome.projector, within_dome)?;
    dome.projector_rotation_degrees =
        fields.or("projector_rotation", dome.projector_rotation_degrees, Field::vector)?;
    dome.viewer = fields.or("viewer", dome.viewer, within_dome)?;
    Ok(())
}
