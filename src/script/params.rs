//! `param`: the values of a scene that `--set` overrides.

use std::collections::BTreeMap;
use std::fmt;

use glam::DVec3;
use mlua::{IntoLua, Lua, Value};

use super::context::{Context, function};
use super::fields::{Fault, Field, LARGEST, Result};
use crate::diagnostic::{Diagnostic, suggest};

#[derive(Clone, Debug, PartialEq)]
pub enum Param {
    Boolean(bool),
    Integer(i64),
    Number(f64),
    Text(String),
    Vector(DVec3),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Declared {
    pub value: Param,
    pub default: Param,
    /// For the viewer's slider.
    pub range: Option<[f64; 2]>,
}

pub struct Params {
    overrides: BTreeMap<String, String>,
    pub declared: BTreeMap<String, Declared>,
}

impl Params {
    /// Of two overrides of one name, the later holds.
    pub fn new(overrides: &[(String, String)]) -> Self {
        Self { overrides: overrides.iter().cloned().collect(), declared: BTreeMap::new() }
    }

    pub fn check_all_used(&self) -> std::result::Result<(), Diagnostic> {
        match self.overrides.keys().find(|name| !self.declared.contains_key(*name)) {
            Some(name) => Err(Diagnostic::new(format!("`--set` names `{name}`, but the scene has no such param"))
                .help(suggest(name, self.declared.keys().map(String::as_str)))),
            None => Ok(()),
        }
    }
}

pub fn install(lua: &Lua) -> mlua::Result<()> {
    lua.globals().set("param", function(lua, param)?)
}

fn param(lua: &Lua, (name, default, low, high): (Value, Value, Value, Value)) -> Result<Value> {
    // Anything but two numbers is ignored, since a default may be a call that returns several values.
    let number = |value: Value| Field { owner: "param", name: "range", value }.number().ok();
    let range = number(low).zip(number(high)).filter(|(low, high)| low < high).map(<[f64; 2]>::from);
    let name = Field { owner: "param", name: "name", value: name }.text()?;
    let field = Field { owner: "param", name: "default", value: default };
    let default = match field.value {
        Value::Boolean(value) => Param::Boolean(value),
        Value::Integer(value) => Param::Integer(value),
        Value::Number(_) => Param::Number(field.number()?),
        Value::String(_) => Param::Text(field.text()?),
        Value::Table(_) => Param::Vector(field.vector()?),
        _ => return Err(field.expected("a number, a boolean, a string or a vector")),
    };
    let context = Context::of(lua);
    let value = match context.params.borrow().overrides.get(&name) {
        Some(text) => default.parse_alike(text).map_err(|kind| {
            Fault::new(format!("`--set` gives `{name}` the value `{text}`, but it must be {kind}"))
                .help(format!("its default is {default}"))
        })?,
        None => default.clone(),
    };
    context.params.borrow_mut().declared.insert(name, Declared { value: value.clone(), default, range });
    Ok(match value {
        Param::Boolean(value) => Value::Boolean(value),
        Param::Integer(value) => Value::Integer(value),
        Param::Number(value) => Value::Number(value),
        Param::Text(text) => text.into_lua(lua)?,
        Param::Vector(vector) => super::handle::vector(lua, vector, Value::Nil, "")?,
    })
}

impl Param {
    /// Reads a value of this one's type, or says what that type is.
    pub fn parse_alike(&self, text: &str) -> std::result::Result<Self, &'static str> {
        let number = |text: &str| text.trim().parse().ok().filter(|number: &f64| number.abs() <= LARGEST);
        match self {
            Self::Boolean(_) => match text.trim().to_lowercase().as_str() {
                "true" | "yes" | "on" | "1" => Ok(Self::Boolean(true)),
                "false" | "no" | "off" | "0" => Ok(Self::Boolean(false)),
                _ => Err("true or false"),
            },
            // Lua has one type for both, and `param("speed", 1)` may well be set to 0.5.
            Self::Integer(_) | Self::Number(_) => match number(text).ok_or("a finite number, such as 2.5")? {
                whole if whole.fract() == 0.0 && matches!(self, Self::Integer(_)) => Ok(Self::Integer(whole as i64)),
                other => Ok(Self::Number(other)),
            },
            Self::Text(_) => Ok(Self::Text(text.into())),
            Self::Vector(_) => {
                match text.trim_matches(['{', '}', ' ']).split(',').map(number).collect::<Vec<_>>()[..] {
                    [Some(x), Some(y), Some(z)] => Ok(Self::Vector(DVec3::new(x, y, z))),
                    _ => Err("three numbers, such as 1,0,2"),
                }
            }
        }
    }
}

/// As `--set` takes it.
impl fmt::Display for Param {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Boolean(value) => value.fmt(formatter),
            Self::Integer(value) => value.fmt(formatter),
            Self::Number(value) => value.fmt(formatter),
            Self::Text(text) => text.fmt(formatter),
            Self::Vector(vector) => write!(formatter, "{},{},{}", vector.x, vector.y, vector.z),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::{any_point, config};

    proptest! {
        #![proptest_config(config(200))]

        #[test]
        fn a_value_survives_the_command_line(param in prop_oneof![
            any::<bool>().prop_map(Param::Boolean),
            (-1_000_000..1_000_000i64).prop_map(Param::Integer),
            (-1e9..1e9).prop_map(Param::Number),
            ".*".prop_map(Param::Text),
            any_point(1e9).prop_map(Param::Vector),
        ]) {
            prop_assert_eq!(param.parse_alike(&param.to_string()), Ok(param));
        }
    }
}
