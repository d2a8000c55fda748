//! Densities that materials give as GLSL.

use std::collections::HashSet;
use std::sync::Arc;

use super::shared;
use crate::diagnostic::Diagnostic;
use crate::gpu::{Caching, GpuError, Shader, Variant};
use crate::scene::Expression;

const HELP: &str =
    "it can use `p`, `depth`, `along`, `time`, `simplex(vec3)`, `cellular(vec3)` and GLSL's own functions";

/// The body of `expression_density`. Expression 0 is none.
pub fn cases<'a>(expressions: impl IntoIterator<Item = &'a str>) -> String {
    (1..).zip(expressions).map(|(number, glsl)| format!("if (which == {number}) density = ({glsl});\n")).collect()
}

/// A scene with more expressions than this is making new ones as it goes, and they are not worth keeping on disk.
const MOST_STORED: usize = 64;
/// Forgetting costs only the time to check them again.
const MOST_REMEMBERED: usize = 10_000;

/// Remembers the expressions that have passed.
#[derive(Default)]
pub struct Checker(HashSet<Arc<str>>);

impl Checker {
    /// Returns how many were new.
    pub fn check<'a>(&mut self, expressions: impl IntoIterator<Item = &'a Expression>) -> Result<u64, Diagnostic> {
        if self.0.len() > MOST_REMEMBERED {
            self.0.clear();
        }
        let known = self.0.len();
        for expression in expressions {
            if !self.0.contains(&expression.glsl) {
                check(expression, if self.0.len() < MOST_STORED { Caching::Stored } else { Caching::Transient })?;
                self.0.insert(expression.glsl.clone());
            }
        }
        Ok((self.0.len() - known) as u64)
    }
}

/// Compiles an expression alone, so that a mistake in it is reported at the scene's line.
fn check(expression: &Expression, caching: Caching) -> Result<(), Diagnostic> {
    let fault =
        |cause: &str| Diagnostic::new(format!("the GLSL of `density` {cause}")).at(expression.place.clone()).help(HELP);
    if let Some(cause) = escape_from_parentheses(&expression.glsl) {
        return Err(fault(&cause));
    }
    let variant =
        Variant::default().include("medium", shared::header()).include("expressions", cases([&*expression.glsl]));
    match (Shader { file: "medium/check_expression.comp", variant }).spirv(caching) {
        Err(GpuError::Shader { message, .. }) => {
            let first = message.lines().find_map(|line| line.split_once("error: ")).map_or(&*message, |(_, rest)| rest);
            Err(fault(&format!("does not compile: {}", first.trim_start_matches("'' :").trim())))
        }
        _ => Ok(()),
    }
}

/// The text is pasted into a shader, where it must stay one expression: no loop, no directive.
fn escape_from_parentheses(glsl: &str) -> Option<String> {
    let mut depth = 0;
    for character in glsl.chars() {
        depth += i32::from(character == '(') - i32::from(character == ')');
        if ";{}#\\\"".contains(character) || !(character.is_ascii_graphic() || character.is_ascii_whitespace()) {
            return Some(format!("must be one expression, which cannot hold `{}`", character.escape_debug()));
        } else if !(0..=64).contains(&depth) {
            break;
        }
    }
    if glsl.contains("//") || glsl.contains("/*") {
        return Some("cannot hold a comment".into());
    }
    (depth != 0).then(|| "has parentheses that do not match, or that nest more than 64 deep".into())
}
