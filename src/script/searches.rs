//! Charges for `string.find`, `match`, `gmatch` and `gsub`, before Lua carries them out. Each function here takes the
//! arguments of Lua's own, and leaves it to that one to complain of any that are wrong.

use mlua::{BorrowedBytes, Lua, Table, Value};

use super::budget::{charge, cost, remaining};
use super::errors::raise;
use super::pattern::Pattern;
use crate::meter::Meter;

const STEPS_PER_INSTRUCTION: u64 = 2;
/// `find` takes a pattern with none of these as plain text.
const SPECIALS: &[u8] = b"^$*+?.([%-";

/// Adds them to the table that `internal/costs.lua` is given.
pub fn install(lua: &Lua, host: &Table) -> mlua::Result<()> {
    host.set("charge_find", lua.create_function(charge_find)?)?;
    host.set("charge_match", lua.create_function(charge_match)?)?;
    host.set("charge_gmatch", lua.create_function(charge_gmatch)?)?;
    host.set("charge_gsub", lua.create_function(charge_gsub)?)
}

fn charge_find(lua: &Lua, (text, pattern, start, is_plain): (Value, Value, Value, bool)) -> mlua::Result<()> {
    let start = lua.coerce_integer(start)?;
    rehearse(lua, text, pattern, |text, source, steps| {
        let is_plain = is_plain || !source.iter().any(|byte| SPECIALS.contains(byte));
        let pattern = if is_plain { Pattern::literal(source) } else { Pattern::parse(source, true) };
        pattern.find(text, offset_of(start, text), false, steps);
    })
}

fn charge_match(lua: &Lua, (text, pattern, start): (Value, Value, Value)) -> mlua::Result<()> {
    let start = lua.coerce_integer(start)?;
    rehearse(lua, text, pattern, |text, source, steps| {
        Pattern::parse(source, true).find(text, offset_of(start, text), false, steps);
    })
}

/// For one call of the iterator. Returns where the next call starts, if this one finds a match.
fn charge_gmatch(
    lua: &Lua,
    (text, pattern, start, follows_match): (Value, Value, Value, bool),
) -> mlua::Result<Option<usize>> {
    let start = lua.coerce_integer(start)?;
    rehearse(lua, text, pattern, |text, source, steps| {
        Pattern::parse(source, false).find(text, offset_of(start, text), follows_match, steps).map(|it| it.end + 1)
    })
}

fn charge_gsub(lua: &Lua, (text, pattern, replacement, most): (Value, Value, Value, Value)) -> mlua::Result<()> {
    let most = lua.coerce_integer(most)?.unwrap_or(i64::MAX);
    let steps_per_match = 4 + replacement.as_string().map_or(8, |text| text.as_bytes().len() as u64);
    rehearse(lua, text, pattern, |text, source, steps| {
        let (pattern, mut start) = (Pattern::parse(source, true), 0);
        for count in 0..if pattern.is_anchored { most.min(1) } else { most } {
            match pattern.find(text, start, count > 0, steps) {
                Some(found) if steps.allows(steps_per_match) => start = found.end,
                _ => break,
            }
        }
    })
}

fn rehearse<T: Default>(
    lua: &Lua,
    text: Value,
    pattern: Value,
    search: impl FnOnce(&[u8], &[u8], &Meter) -> T,
) -> mlua::Result<T> {
    let bytes_of =
        |value| -> mlua::Result<Option<BorrowedBytes>> { Ok(lua.coerce_string(value)?.map(|it| it.as_bytes())) };
    let (Some(text), Some(pattern)) = (bytes_of(text)?, bytes_of(pattern)?) else { return Ok(T::default()) };
    // Rounded up, so that running out here is sure to be running out of the budget.
    let steps = Meter::up_to(remaining().saturating_add(1).saturating_mul(STEPS_PER_INSTRUCTION));
    let found = if steps.allows(pattern.len() as u64) { search(&text, &pattern, &steps) } else { T::default() };
    charge(cost::SMALL_CALL + steps.take() / STEPS_PER_INSTRUCTION).map_err(|fault| raise(lua, fault))?;
    Ok(found)
}

/// Lua counts from 1, or back from the end.
fn offset_of(position: Option<i64>, text: &[u8]) -> usize {
    match position.unwrap_or(1) {
        position @ 0.. => (position as usize).saturating_sub(1),
        position => text.len().saturating_sub(position.unsigned_abs() as usize),
    }
}
