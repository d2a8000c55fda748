//! `flight`.

use glam::DVec3;
use mlua::{Lua, Value};

use super::budget::{charge, cost};
use super::camera::{fov, no_direction, target, up};
use super::context::{Context, function};
use super::errors::caller;
use super::fields::{Fault, Field, Fields, Result};
use crate::scene::{Flight, Key, Orbit, Target, Track};

const MAX_KEYS: usize = 1_000_000;
const ORBIT_FIELDS: [&str; 3] = ["distance", "azimuth", "elevation"];
pub const KEY_FIELDS: &[&str] = &[
    "time",
    "position",
    "look_at",
    "up",
    "fov",
    "roll",
    "focus",
    "aperture",
    "distance",
    "azimuth",
    "elevation",
    "ease",
    "hold",
];

pub fn install(lua: &Lua) -> mlua::Result<()> {
    lua.globals().set("flight", function(lua, flight)?)
}

/// When a key is reached and left, and whether the camera rests there.
#[derive(Clone, Copy)]
struct Stay {
    times: [f64; 2],
    eases: bool,
}

impl Stay {
    fn add<T: Copy>(self, track: &mut Track<T>, value: Option<T>) {
        let times = &self.times[..if self.times[1] > self.times[0] { 2 } else { 1 }];
        track.0.extend(times.iter().filter_map(|&time| Some(Key { time, value: value?, eases: self.eases })));
    }
}

fn flight(lua: &Lua, table: Value) -> Result<()> {
    let whole = Fields::with_entries("flight", &table, &["orbit", "clearance"])?;
    let keys = whole.entries("keys")?;
    if !(1..=MAX_KEYS).contains(&keys.len()) {
        return Err(Fault::new(format!("a flight must list 1 to {MAX_KEYS} keys, but has {}", keys.len())));
    }
    charge(cost::FLIGHT_KEY * keys.len() as u64)?;
    let names = |key: &Field, name: &str| key.value.as_table().is_some_and(|it| it.contains_key(name).unwrap_or(false));
    let is_orbit = whole.or("orbit", false, Field::boolean)?
        || keys.iter().any(|key| ORBIT_FIELDS.iter().any(|name| names(key, name)));

    let context = Context::of(lua);
    // An orbit's positions are measured from entities.
    context.world.borrow_mut().place_changed();
    let camera = context.world.borrow().own_camera();
    let (mut flight, mut last_time, mut centre) = (Flight::default(), f64::MIN, camera.look_at);
    for (number, key) in (1..).zip(keys) {
        let owner = format!("key {number} of the flight");
        let fields = Fields::new(&owner, &key.value, KEY_FIELDS)?;
        let time = fields.required("time")?.number()?;
        if time <= last_time {
            return Err(Fault::new(format!("the `time` of {owner} is not later than the one before, with its `hold`"))
                .help("list the keys in order; to hold still, give a key `hold = SECONDS`"));
        }
        last_time = time + fields.or("hold", 0.0, Field::non_negative)?;
        let stay = Stay { times: [time, last_time], eases: fields.or("ease", false, Field::boolean)? };
        let position = fields.field("position").optional(Field::vector)?;
        let look_at = fields.field("look_at").optional(target)?;
        if position.is_some() && position.map(Target::Point) == look_at {
            return Err(no_direction().in_file(&owner).into());
        }
        stay.add(&mut flight.look_at, look_at);
        stay.add(&mut flight.up, fields.field("up").optional(up)?);
        stay.add(&mut flight.fov_degrees, fields.field("fov").optional(fov)?);
        stay.add(&mut flight.roll_degrees, fields.field("roll").optional(Field::number)?);
        stay.add(&mut flight.log_focus, fields.field("focus").optional(Field::positive)?.map(f64::ln));
        stay.add(&mut flight.aperture, fields.field("aperture").optional(Field::non_negative)?);
        if is_orbit {
            centre = look_at.and_then(|target| context.world.borrow().locate(target)).unwrap_or(centre);
            let pole = flight.up.0.last().map_or(camera.up, |key| key.value);
            add_orbit(&mut flight, stay, &fields, position.map(|position| position - centre), pole)?;
        } else {
            stay.add(&mut flight.position, position);
        }
    }
    flight.clearance = whole.field("clearance").optional(Field::positive)?;
    context.camera_place.replace(caller(lua));
    context.world.borrow_mut().flight = flight;
    Ok(())
}

/// `offset` is the key's `position`, from what it looks at.
fn add_orbit(flight: &mut Flight, stay: Stay, fields: &Fields, offset: Option<DVec3>, pole: DVec3) -> Result<()> {
    if offset == Some(DVec3::ZERO) {
        return Err(no_direction().into());
    }
    let placed = offset.map(|offset| Orbit::of(offset, pole));
    let last_azimuth = flight.azimuth_degrees.0.last().map_or(0.0, |key| key.value);
    let the_short_way =
        |it: Orbit| last_azimuth + (it.azimuth_degrees - last_azimuth + 180.0).rem_euclid(360.0) - 180.0;
    let distance = fields.field("distance").optional(Field::positive)?.or(placed.map(|it| it.distance));
    let azimuth = fields.field("azimuth").optional(Field::number)?.or(placed.map(the_short_way));
    let elevation = fields.field("elevation").optional(Field::number)?.or(placed.map(|it| it.elevation_degrees));
    stay.add(&mut flight.log_distance, distance.map(f64::ln));
    stay.add(&mut flight.azimuth_degrees, azimuth);
    stay.add(&mut flight.elevation_degrees, elevation);
    Ok(())
}
