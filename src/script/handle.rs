//! Handles: what a constructor returns, whose fields a script can read and assign.

use glam::DVec3;
use mlua::{AnyUserData, Function, IntoLua, Lua, MetaMethod, UserDataMethods, Value};

use super::budget::{charge, cost};
use super::context::{Context, answer};
use super::entities::EntityHandle;
use super::fields::{Fault, Field, Fields, Result};
use crate::scene::Placement;

/// The registry's name for the Lua function that makes a handle's vectors.
pub const BOUND_VECTOR: &str = "bound vector";

/// A field's value on its way to Lua.
pub enum Reading {
    Plain(Value),
    /// Assigning to its `x`, `y` or `z` assigns the field.
    Vector(DVec3),
}

impl Reading {
    pub fn of(lua: &Lua, value: impl IntoLua) -> Result<Self> {
        Ok(Self::Plain(value.into_lua(lua)?))
    }
}

pub trait Handle: PartialEq + Sized + 'static {
    /// What errors call it.
    fn owner(&self) -> &'static str;

    /// A constructor sets its fields in this order.
    fn fields(&self) -> &'static [&'static str];

    /// The name is one of [`Self::fields`].
    fn get(&self, lua: &Lua, name: &str) -> Result<Reading>;

    /// The field's name is one of [`Self::fields`]. Its value may be nil.
    fn set(&self, lua: &Lua, field: &Field) -> Result<()>;

    /// Sets the fields that a constructor's table gives.
    fn configure(&self, lua: &Lua, table: &Value) -> Result<()> {
        let given = Fields::new(self.owner(), table, self.fields())?;
        let fields = self.fields().iter().map(|name| given.field(name));
        fields.filter(|field| !field.value.is_nil()).try_for_each(|field| self.set(lua, &field))
    }
}

/// The metamethods of every handle.
pub fn add_field_access<H: Handle>(methods: &mut impl UserDataMethods<H>) {
    fn known<H: Handle>(handle: &H, key: Value) -> Result<&'static str> {
        let name = key.to_string()?;
        charge(cost::TEXT_KIB * (name.len() as u64 >> 10))?;
        let found = handle.fields().iter().find(|field| **field == name);
        found.copied().ok_or_else(|| Fault::unknown_field(handle.owner(), &name, handle.fields()))
    }
    methods.add_meta_function(MetaMethod::Index, |lua, (data, key): (AnyUserData, Value)| {
        let handle = data.borrow::<H>()?;
        let (name, reading) =
            answer(lua, cost::FIELD, || known(&*handle, key).and_then(|name| Ok((name, handle.get(lua, name)?))))?;
        match reading {
            Reading::Plain(value) => Ok(value),
            Reading::Vector(components) => vector(lua, components, Value::UserData(data.clone()), name),
        }
    });
    methods.add_meta_method(MetaMethod::NewIndex, |lua, handle, (key, value): (Value, Value)| {
        answer(lua, cost::FIELD, || handle.set(lua, &Field { owner: handle.owner(), name: known(handle, key)?, value }))
    });
    methods.add_meta_function(MetaMethod::Eq, |lua, (a, b): (AnyUserData, AnyUserData)| {
        answer(lua, cost::SMALL_CALL, || Ok(matches!((a.borrow::<H>(), b.borrow::<H>()), (Ok(a), Ok(b)) if *a == *b)))
    });
    methods.add_meta_method(MetaMethod::ToString, |lua, handle, ()| {
        answer(lua, cost::SMALL_CALL, || Ok(format!("a {}", handle.owner())))
    });
}

/// A `vec`, which writes through to a handle's field unless the handle is nil.
pub fn vector(lua: &Lua, components: DVec3, handle: Value, field: &str) -> mlua::Result<Value> {
    lua.named_registry_value::<Function>(BOUND_VECTOR)?.call((components.x, components.y, components.z, handle, field))
}

/// Lets `pairs` put entities in the order of their making.
pub fn serial_of(lua: &Lua, value: &Value) -> Option<u64> {
    let entity = value.as_userdata()?.borrow::<EntityHandle>().ok()?.entity;
    Some(Context::of(lua).world.borrow().get::<Placement>(entity)?.serial)
}

/// Makes a newtype that Lua can hold and `Field::opaque` can read.
macro_rules! opaque {
    ($name:ident($inner:ty), $noun:literal, $example:literal) => {
        #[derive(Clone)]
        pub struct $name(pub $inner);

        impl $crate::script::fields::Opaque for $name {
            const NOUN: &'static str = $noun;
            const EXAMPLE: &'static str = $example;
        }

        impl mlua::UserData for $name {
            fn add_methods<M: mlua::UserDataMethods<Self>>(methods: &mut M) {
                methods.add_meta_method(mlua::MetaMethod::ToString, |_, _, ()| Ok($noun));
            }
        }
    };
}

pub(super) use opaque;
