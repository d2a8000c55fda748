//! `camera` and `flight`.

use mlua::{Lua, UserData, UserDataMethods, Value};

use super::context::{Context, function};
use super::errors::caller;
use super::fields::{Fault, Field, Fields, Result};
use super::handle::{Handle, Reading, add_field_access};
use crate::diagnostic::Diagnostic;
use crate::scene::{Camera, Flight, Track};

const MOST_KEYS: usize = 1_000_000;

#[derive(PartialEq)]
struct CameraHandle;

pub fn install(lua: &Lua) -> mlua::Result<()> {
    let camera = |lua: &Lua, table: Option<Value>| {
        table.map_or(Ok(()), |table| CameraHandle.configure(lua, &table))?;
        Ok(CameraHandle)
    };
    lua.globals().set("camera", function(lua, camera)?)?;
    lua.globals().set("flight", function(lua, flight)?)
}

/// Checked once the script has had its say, since it may set the two one after the other.
pub fn check_direction(context: &Context) -> std::result::Result<(), Diagnostic> {
    let camera = context.world.borrow().camera();
    if camera.position != camera.look_at {
        return Ok(());
    }
    Err(no_direction().at(context.camera_place.borrow().clone()))
}

fn no_direction() -> Diagnostic {
    Diagnostic::new("the camera's `look_at` equals its `position`, so it has no direction").help("move one of them")
}

fn fov(field: &Field) -> Result<f64> {
    field.within(Camera::FOV_DEGREES)
}

fn up(field: &Field) -> Result<glam::DVec3> {
    Some(field.vector()?).filter(|up| up.length() > 0.0).ok_or_else(|| field.fault("cannot be zero"))
}

impl Handle for CameraHandle {
    fn owner(&self) -> &'static str {
        "camera"
    }

    fn fields(&self) -> &'static [&'static str] {
        &["position", "look_at", "up", "fov"]
    }

    fn get(&self, lua: &Lua, name: &str) -> Result<Reading> {
        let camera = Context::of(lua).world.borrow().camera();
        match name {
            "position" => Ok(Reading::Vector(camera.position)),
            "look_at" => Ok(Reading::Vector(camera.look_at)),
            "up" => Ok(Reading::Vector(camera.up)),
            _ => Reading::of(lua, camera.fov_degrees),
        }
    }

    fn set(&self, lua: &Lua, field: &Field) -> Result<()> {
        let context = Context::of(lua);
        context.camera_place.replace(caller(lua));
        let mut world = context.world.borrow_mut();
        let mut camera = world.camera_mut();
        match field.name {
            "position" => camera.position = field.vector()?,
            "look_at" => camera.look_at = field.vector()?,
            "up" => camera.up = up(field)?,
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

fn flight(lua: &Lua, keys: Value) -> Result<()> {
    fn add<T>(track: &mut Track<T>, time: f64, value: Option<T>) {
        track.0.extend(value.map(|value| (time, value)));
    }
    let (mut flight, mut last_time) = (Flight::default(), f64::MIN);
    for (number, key) in (1..).zip(Field { owner: "flight", name: "keys", value: keys }.list(1..=MOST_KEYS)?) {
        let owner = format!("key {number} of the flight");
        let fields = Fields::new(&owner, &key.value, &["time", "position", "look_at", "up", "fov"])?;
        let time = fields.required("time")?.number()?;
        if time <= last_time {
            return Err(Fault::new(format!("the `time` of {owner} is not later than the one before"))
                .help("list the keys in order; to hold still, repeat a key at a later time"));
        }
        let position = fields.field("position").optional(Field::vector)?;
        let look_at = fields.field("look_at").optional(Field::vector)?;
        if position.is_some() && position == look_at {
            return Err(no_direction().in_file(&owner).into());
        }
        add(&mut flight.position, time, position);
        add(&mut flight.look_at, time, look_at);
        add(&mut flight.up, time, fields.field("up").optional(up)?);
        add(&mut flight.fov_degrees, time, fields.field("fov").optional(fov)?);
        last_time = time;
    }
    let context = Context::of(lua);
    context.camera_place.replace(caller(lua));
    context.world.borrow_mut().flight = flight;
    Ok(())
}
