//! What every entity's handle has, and `group`, which has nothing else.

use glam::DVec3;
use hecs::Component;
use mlua::{IntoLuaMulti, Lua, UserData, UserDataMethods, Value};

use super::budget::cost;
use super::context::{Context, answer, function};
use super::fields::{Fault, Field, Opaque, Result};
use super::handle::{Handle, Reading, add_field_access};
use super::{atmospheres, bodies, stars, strands, volumes};
use crate::scene::{Atmosphere, Body, Coat, Entity, Node, ParentError, Points, Star, Volume, World};

/// A kind's own fields, then those of every entity.
macro_rules! fields {
    ($($own:literal),*) => { &[$($own,)* "name", "position", "rotation", "scale", "parent", "visible"] };
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Group,
    Volume,
    Star,
    Points,
    Body,
    Atmosphere,
    Strands,
}

impl Kind {
    pub fn fields(self) -> &'static [&'static str] {
        match self {
            Self::Group => fields![],
            Self::Volume => fields!["shape", "material", "mapping", "resolution"],
            Self::Star => {
                fields![
                    "spectrum",
                    "intensity",
                    "ionising",
                    "point",
                    "lights",
                    "radius",
                    "spot",
                    "spot_softness",
                    "direction"
                ]
            }
            Self::Points => fields!["intensity", "spectrum", "points"],
            Self::Body => fields!["shape", "surface", "prefilter", "voxels"],
            Self::Atmosphere => fields!["radius", "height", "air", "haze", "haze_height", "anisotropy", "fog"],
            Self::Strands => fields![
                "on",
                "count",
                "seed",
                "density",
                "length",
                "width",
                "taper",
                "opacity",
                "segments",
                "color",
                "tip_color",
                "root_darkness",
                "ambient",
                "emission",
                "tip_emission",
                "brightness",
                "scatter",
                "comb",
                "gravity",
                "curl",
                "wind",
                "gust_length",
                "gust_rate"
            ],
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct EntityHandle {
    pub entity: Entity,
    pub kind: Kind,
}

impl Opaque for EntityHandle {
    const NOUN: &'static str = "an entity";
    const EXAMPLE: &'static str = "group {}";
}

pub fn install(lua: &Lua) -> mlua::Result<()> {
    lua.globals().set("find_entity", function(lua, find)?)?;
    lua.globals().set("group", function(lua, |lua, table: Value| EntityHandle::spawn(lua, Kind::Group, (), &table))?)
}

/// By its name, or by its place in the order of making.
fn find(lua: &Lua, key: Value) -> Result<EntityHandle> {
    let (context, field) = (Context::of(lua), Field { owner: "find_entity", name: "name", value: key });
    let world = context.world.borrow();
    let (found, wanted) = match field.value {
        Value::Integer(number) => (world.numbered(number as u64), format!("number {number}")),
        _ => field.text().map(|name| (world.named(&name), format!("`{name}`")))?,
    };
    let missing = || Fault::new(format!("there is no entity {wanted}")).help("it must have been made by then");
    found.map(|entity| EntityHandle::of(&world, entity)).ok_or_else(missing)
}

pub fn removed() -> Fault {
    Fault::new("this entity has been removed")
        .help("drop the handle after `:remove()`, or set `visible = false` instead")
}

impl EntityHandle {
    pub fn spawn(lua: &Lua, kind: Kind, content: impl Component, table: &Value) -> Result<Self> {
        let context = Context::of(lua);
        context.check_room()?;
        let handle = Self { entity: context.world.borrow_mut().spawn(content), kind };
        // A script that catches the error must not be left with half an entity.
        handle.configure(lua, table).inspect_err(|_| context.world.borrow_mut().remove(handle.entity))?;
        Ok(handle)
    }

    fn of(world: &World, entity: Entity) -> Self {
        let kind = (world.get::<Volume>(entity).map(|_| Kind::Volume))
            .or_else(|| world.get::<Star>(entity).map(|_| Kind::Star))
            .or_else(|| world.get::<Points>(entity).map(|_| Kind::Points))
            .or_else(|| world.get::<Body>(entity).map(|_| Kind::Body))
            .or_else(|| world.get::<Atmosphere>(entity).map(|_| Kind::Atmosphere))
            .or_else(|| world.get::<Coat>(entity).map(|_| Kind::Strands));
        Self { entity, kind: kind.unwrap_or(Kind::Group) }
    }

    fn set_parent(&self, world: &mut World, field: &Field) -> Result<()> {
        let parent = field.optional(Field::opaque::<Self>)?.map(|parent| parent.entity);
        if !world.contains(self.entity) || parent.is_some_and(|parent| !world.contains(parent)) {
            return Err(removed());
        }
        world.set_parent(self.entity, parent).map_err(|error| match error {
            ParentError::Cycle => field.fault("makes a cycle of parents").help("an entity cannot be its own ancestor"),
            ParentError::TooDeep => field.fault(format!("gives it more than {} ancestors", World::MAX_ANCESTORS)),
        })
    }
}

impl Handle for EntityHandle {
    fn owner(&self) -> &'static str {
        match self.kind {
            Kind::Group => "group",
            Kind::Volume => "volume",
            Kind::Star => "star",
            Kind::Points => "set of stars",
            Kind::Body => "body",
            Kind::Atmosphere => "atmosphere",
            Kind::Strands => "strands",
        }
    }

    fn fields(&self) -> &'static [&'static str] {
        self.kind.fields()
    }

    fn get(&self, lua: &Lua, name: &str) -> Result<Reading> {
        let context = Context::of(lua);
        let world = context.world.borrow();
        let node = world.get::<Node>(self.entity).ok_or_else(removed)?;
        let transform = node.transform;
        match name {
            "name" => Reading::of(lua, node.name()),
            "position" => Ok(Reading::Vector(transform.position)),
            "rotation" => Ok(Reading::Vector(transform.rotation_degrees)),
            "scale" if transform.scale == DVec3::splat(transform.scale.x) => Reading::of(lua, transform.scale.x),
            "scale" => Ok(Reading::Vector(transform.scale)),
            "parent" => Reading::of(lua, world.parent(self.entity).map(|parent| Self::of(&world, parent))),
            "visible" => Reading::of(lua, node.visible),
            _ if self.kind == Kind::Volume => volumes::get(lua, &world, self.entity, name),
            _ if self.kind == Kind::Body => bodies::get(lua, &world, self.entity, name),
            _ if self.kind == Kind::Atmosphere => atmospheres::get(lua, &world, self.entity, name),
            _ if self.kind == Kind::Strands => strands::get(lua, &world, self.entity, name),
            _ => stars::get(lua, &world, self.entity, name),
        }
    }

    fn set(&self, lua: &Lua, field: &Field) -> Result<()> {
        let context = Context::of(lua);
        if !Kind::Group.fields().contains(&field.name) {
            return match self.kind {
                Kind::Volume => volumes::set(lua, self.entity, field),
                Kind::Body => bodies::set(&mut context.world.borrow_mut(), self.entity, field),
                Kind::Atmosphere => atmospheres::set(&mut context.world.borrow_mut(), self.entity, field),
                Kind::Strands => strands::set(lua, self.entity, field),
                _ => stars::set(&mut context.world.borrow_mut(), self.entity, field),
            };
        } else if field.name == "parent" {
            return self.set_parent(&mut context.world.borrow_mut(), field);
        } else if field.name == "name" {
            let name = field.optional(Field::text)?;
            return context.world.borrow_mut().rename(self.entity, name.as_deref()).ok_or_else(removed);
        }
        let mut world = context.world.borrow_mut();
        let mut node = world.edit::<Node>(self.entity).ok_or_else(removed)?;
        match field.name {
            "position" => node.transform.position = field.vector()?,
            "rotation" => node.transform.rotation_degrees = field.vector()?,
            // Zero is allowed, so that a thing can grow from nothing.
            "scale" if field.value.is_table() => node.transform.scale = field.vector_of(Field::non_negative)?,
            "scale" => node.transform.scale = DVec3::splat(field.non_negative()?),
            _ => node.visible = field.boolean()?,
        }
        Ok(())
    }
}

impl UserData for EntityHandle {
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        add_field_access(methods);
        add_method(methods, "remove", |lua, entity, _| {
            Context::of(lua).world.borrow_mut().remove(entity);
            Ok(())
        });
        add_method(methods, "paint", |lua, entity, table| volumes::add_strokes(lua, entity, &table, false));
        add_method(methods, "carve", |lua, entity, table| volumes::add_strokes(lua, entity, &table, true));
        add_method(methods, "clear_strokes", |lua, entity, _| {
            volumes::edit(lua, entity, |volume| volume.strokes.clear())
        });
        add_method(methods, "ground", bodies::ground);
        add_method(methods, "altitude", bodies::altitude);
        add_method(methods, "deform", bodies::deform);
    }
}

fn add_method<R: IntoLuaMulti + 'static>(
    methods: &mut impl UserDataMethods<EntityHandle>,
    name: &'static str,
    method: fn(&Lua, Entity, Value) -> Result<R>,
) {
    methods.add_function(name, move |lua, (receiver, argument): (Value, Value)| {
        let handle = Field { owner: name, name: "self", value: receiver }.opaque::<EntityHandle>();
        let handle = handle.map_err(|fault| fault.help(format!("call it with a colon: `handle:{name}(...)`")));
        answer(lua, cost::CALL, || method(lua, handle?.entity, argument))
    });
}
