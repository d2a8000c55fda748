//! Finding the line of the user's own files that an error belongs to.

use mlua::Lua;

use super::budget::{charge, cost};
use super::context::Context;
use super::fields::Fault;
use crate::diagnostic::{Diagnostic, Place};

/// Frames further up than this are not searched: the stack may be an endless recursion's.
const DEEPEST_FRAME: usize = 64;
const LONGEST_CALL_LINES: usize = 2000;

/// The innermost line of the user's that is running.
pub fn caller(lua: &Lua) -> Option<Place> {
    let context = Context::of(lua);
    let place_of =
        |frame: &mlua::debug::Debug| context.place(frame.source().short_src.as_deref()?, frame.current_line()?);
    (0..DEEPEST_FRAME).map_while(|level| lua.inspect_stack(level, place_of)).flatten().next()
}

/// Turns a fault into a Lua error at the caller's line, unless it has a line of its own.
pub fn raise(lua: &Lua, fault: Fault) -> mlua::Error {
    // If this exhausts the budget, whatever catches the error says so.
    _ = charge(cost::FAULT);
    if fault.diagnostic.location().is_some() {
        return mlua::Error::external(*fault.diagnostic);
    }
    let place = caller(lua).map(|call| match &fault.field {
        Some(field) => place_of_field(call, field),
        None => call,
    });
    mlua::Error::external(fault.diagnostic.at(place))
}

/// Lua knows only the line on which a call begins. This looks through the call's braces for the field.
pub fn place_of_field(call: Place, field: &str) -> Place {
    // If a charge here exhausts the budget, the next one says so.
    _ = charge(call.line as u64);
    let is_name = |character: char| character.is_alphanumeric() || character == '_';
    let (mut depth, mut shallowest) = (0, None::<(i64, usize)>);
    for (line, text) in (1..).zip(call.source.text.lines()).skip(call.line.saturating_sub(1)).take(LONGEST_CALL_LINES) {
        _ = charge(text.len() as u64);
        let code = text.split("--").next().unwrap_or(text);
        let mut previous = ' ';
        for (at, character) in code.char_indices() {
            depth += i64::from(character == '{') - i64::from(character == '}');
            let after_name = code[at..].strip_prefix(field).filter(|_| !is_name(previous));
            if after_name.is_some_and(|rest| rest.trim_start().starts_with('=')) {
                shallowest = Some(shallowest.map_or((depth, line), |found| found.min((depth, line))));
            }
            previous = character;
        }
        if depth <= 0 {
            break;
        }
    }
    Place { line: shallowest.map_or(call.line, |(_, line)| line), ..call }
}

/// Describes an error that has come out of Lua.
pub fn diagnose(context: &Context, error: &mlua::Error) -> Diagnostic {
    let diagnostic = without_place(error);
    if diagnostic.location().is_some() {
        return diagnostic;
    }
    // Both a message and each line of its traceback begin with `chunk:line:`.
    let place_in = |line: &str| {
        line.match_indices(':').find_map(|(colon, _)| {
            let (number, rest) = line[colon + 1..].split_once(':')?;
            Some((context.place(line[..colon].trim_start(), number.parse().ok()?)?, rest.trim().to_owned()))
        })
    };
    if let Some((place, message)) = place_in(diagnostic.message()) {
        return super::sandbox::explain(Diagnostic::new(message).at(place));
    }
    match error.to_string().lines().find_map(place_in) {
        Some((place, _)) => diagnostic.at(place),
        None => diagnostic.in_file(&context.main.name),
    }
}

pub fn without_place(error: &mlua::Error) -> Diagnostic {
    match error {
        mlua::Error::CallbackError { cause, .. } | mlua::Error::WithContext { cause, .. } => without_place(cause),
        mlua::Error::MemoryError(_) => Diagnostic::new("the script took more than its limit of memory")
            .help("look for a table or a string that grows without end, or raise `--max-memory`"),
        mlua::Error::SyntaxError { message, .. } | mlua::Error::RuntimeError(message) => {
            let message = message.split("\nstack traceback:").next().unwrap_or(message);
            // The sandbox's own lines mean nothing to a user, whose line is found in the traceback.
            let of_sandbox = message.strip_prefix("barnard/internal/").and_then(|rest| rest.split_once(": "));
            let message = of_sandbox.map_or(message, |(_, cause)| cause);
            Diagnostic::new(&message[..message.floor_char_boundary(2000)])
        }
        other => other.downcast_ref::<Diagnostic>().cloned().unwrap_or_else(|| Diagnostic::new(other.to_string())),
    }
}
