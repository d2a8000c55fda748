//! The `noise` constructors.

use mlua::{Lua, Value};

use super::context::{function, namespace};
use super::fields::{Field, Fields, Result};
use super::handle::opaque;
use crate::scene::{Basis, Noise};

const FIELDS: [&str; 9] =
    ["frequency", "octaves", "gain", "lacunarity", "warp", "contrast", "threshold", "seed", "evolve"];

opaque!(LuaNoise(Noise), "a noise", "noise.fbm { frequency = 2 }");

pub fn install(lua: &Lua) -> mlua::Result<()> {
    let noises = namespace(lua, "noise")?;
    let bases =
        [("fbm", Basis::Simplex), ("ridged", Basis::Ridged), ("billow", Basis::Billowy), ("cellular", Basis::Cellular)];
    for (name, basis) in bases {
        let owner = format!("noise.{name}");
        let constructor = move |_: &Lua, table: Option<Value>| match table {
            Some(table) => read(&Fields::new(&owner, &table, &FIELDS)?, Noise::new(basis)).map(LuaNoise),
            None => Ok(LuaNoise(Noise::new(basis))),
        };
        noises.raw_set(name, function(lua, constructor)?)?;
    }
    Ok(())
}

fn read(fields: &Fields, default: Noise) -> Result<Noise> {
    Ok(Noise {
        basis: default.basis,
        frequency: fields.or("frequency", default.frequency, Field::positive)?,
        octaves: fields.or("octaves", default.octaves, |it| it.whole(1..=Noise::MAX_OCTAVES))?,
        gain: fields.or("gain", default.gain, |it| it.within(0.0..=1.5))?,
        lacunarity: fields.or("lacunarity", default.lacunarity, |it| it.within(1.0..=4.0))?,
        warp: fields.or("warp", default.warp, |it| it.within(0.0..=10.0))?,
        contrast: fields.or("contrast", default.contrast, |it| it.within(0.0..=4.0))?,
        threshold: fields.or("threshold", default.threshold, |it| it.within(0.0..=0.99))?,
        seed: fields.or("seed", default.seed, |it| it.whole(0..=u32::MAX))?,
        evolution: fields.or("evolve", default.evolution, Field::number)?,
    })
}
