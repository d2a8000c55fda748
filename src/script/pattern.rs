//! Lua's patterns, matched only to count the steps. Lua's own matcher cannot be interrupted, and backtracking can
//! take it years, so each search is first rehearsed here. The results that a script sees are always Lua's.
//!
//! The syntax is that of section 6.4.1 of the Lua 5.4 manual.

use std::ops::Range;

use crate::meter::Meter;

const MAX_CAPTURES: usize = 32;
/// Comparing or skipping this many bytes takes as long as one step.
const BYTES_PER_STEP: usize = 16;

pub struct Pattern<'a> {
    items: Vec<Item<'a>>,
    pub is_anchored: bool,
}

#[derive(Clone, Copy)]
enum Item<'a> {
    /// As many bytes of a class as there are, within limits, and fewer on backtracking.
    Longest {
        class: Class<'a>,
        least: usize,
        most: usize,
    },
    /// No bytes of a class, and more on backtracking.
    Shortest(Class<'a>),
    Literal(&'a [u8]),
    Open(usize),
    Close(usize),
    BackReference(usize),
    Balanced([u8; 2]),
    Frontier(Class<'a>),
    /// A back reference to a position.
    Never,
    End,
    /// Lua raises an error if it gets this far.
    Malformed,
}

#[derive(Clone, Copy)]
enum Class<'a> {
    Any,
    Byte(u8),
    /// What follows a `%`.
    Escape(u8),
    /// What lies between the brackets.
    Set(&'a [u8]),
}

/// A repetition that can still end elsewhere.
struct Choice {
    item: usize,
    /// Where it ends now.
    end: usize,
    earliest_end: usize,
}

/// The search is over: the meter has run out, or the pattern is malformed.
struct Stopped;

impl<'a> Pattern<'a> {
    pub fn literal(text: &'a [u8]) -> Self {
        Self { items: vec![Item::Literal(text)], is_anchored: false }
    }

    /// In `gmatch`, a leading `^` is no anchor.
    pub fn parse(source: &'a [u8], may_anchor: bool) -> Self {
        let is_anchored = may_anchor && source.starts_with(b"^");
        let (mut rest, mut items, mut captures) = (&source[usize::from(is_anchored)..], Vec::new(), Vec::new());
        while !rest.is_empty() {
            let (item, length) = next_item(rest, &mut captures).unwrap_or((Item::Malformed, rest.len()));
            items.push(item);
            rest = &rest[length..];
        }
        Self { items, is_anchored }
    }

    /// The first match from `start` on. Right after another match, an empty one does not count.
    pub fn find(&self, text: &[u8], start: usize, follows_match: bool, steps: &Meter) -> Option<Range<usize>> {
        let mut search = Search { items: &self.items, text, steps, choices: Vec::new(), captures: Vec::new() };
        let mut from = start;
        while from <= text.len() {
            if let [Item::Literal([first, ..])] = self.items[..] {
                let skipped = text[from..].iter().position(|byte| byte == first).unwrap_or(text.len() - from);
                steps.add((skipped / BYTES_PER_STEP) as u64);
                from += skipped;
            }
            match search.end_of_match(from).ok()? {
                Some(end) if !(follows_match && end == start) => return Some(from..end),
                _ if self.is_anchored => break,
                _ => from += 1,
            }
        }
        None
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Capture {
    Open,
    Closed,
    Position,
}

/// The item that a pattern begins with, and its length. `None` if it is malformed.
fn next_item<'a>(source: &'a [u8], captures: &mut Vec<Capture>) -> Option<(Item<'a>, usize)> {
    Some(match *source {
        [b'(', ..] if captures.len() == MAX_CAPTURES => return None,
        [b'(', ..] => {
            let is_position = source.starts_with(b"()");
            captures.push(if is_position { Capture::Position } else { Capture::Open });
            (Item::Open(captures.len() - 1), 1 + usize::from(is_position))
        }
        [b')', ..] => {
            let innermost = captures.iter().rposition(|&capture| capture == Capture::Open)?;
            captures[innermost] = Capture::Closed;
            (Item::Close(innermost), 1)
        }
        [b'$'] => (Item::End, 1),
        [b'%', b'b', ..] => (Item::Balanced(*source[2..].first_chunk()?), 4),
        [b'%', b'f', ..] => {
            let (class, length) = next_class(&source[2..]).filter(|(class, _)| matches!(class, Class::Set(_)))?;
            (Item::Frontier(class), 2 + length)
        }
        [b'%', digit @ b'0'..=b'9', ..] => {
            let index = usize::from(digit.checked_sub(b'1')?);
            match captures.get(index)? {
                Capture::Open => return None,
                Capture::Closed => (Item::BackReference(index), 2),
                Capture::Position => (Item::Never, 2),
            }
        }
        _ => {
            let (class, length) = next_class(source)?;
            match source.get(length) {
                Some(b'?') => (Item::Longest { class, least: 0, most: 1 }, length + 1),
                Some(b'*') => (Item::Longest { class, least: 0, most: usize::MAX }, length + 1),
                Some(b'+') => (Item::Longest { class, least: 1, most: usize::MAX }, length + 1),
                Some(b'-') => (Item::Shortest(class), length + 1),
                _ => (Item::Longest { class, least: 1, most: 1 }, length),
            }
        }
    })
}

fn next_class(source: &[u8]) -> Option<(Class<'_>, usize)> {
    Some(match *source.first()? {
        b'.' => (Class::Any, 1),
        b'%' => (Class::Escape(*source.get(1)?), 2),
        b'[' => {
            // The first member may be a `]`.
            let first = if source.starts_with(b"[^") { 2 } else { 1 };
            let mut at = first;
            while at == first || *source.get(at)? != b']' {
                at += if *source.get(at)? == b'%' { 2 } else { 1 };
            }
            (Class::Set(&source[1..at]), at + 1)
        }
        byte => (Class::Byte(byte), 1),
    })
}

impl Class<'_> {
    fn has(self, byte: u8) -> bool {
        match self {
            Self::Any => true,
            Self::Byte(own) => own == byte,
            Self::Escape(letter) => {
                let is_member = match letter.to_ascii_lowercase() {
                    b'a' => byte.is_ascii_alphabetic(),
                    b'c' => byte.is_ascii_control(),
                    b'd' => byte.is_ascii_digit(),
                    b'g' => byte.is_ascii_graphic(),
                    b'l' => byte.is_ascii_lowercase(),
                    b'p' => byte.is_ascii_punctuation(),
                    b's' => matches!(byte, b' ' | b'\t'..=b'\r'),
                    b'u' => byte.is_ascii_uppercase(),
                    b'w' => byte.is_ascii_alphanumeric(),
                    b'x' => byte.is_ascii_hexdigit(),
                    _ => return letter == byte,
                };
                is_member != letter.is_ascii_uppercase()
            }
            Self::Set([b'^', members @ ..]) => !is_among(members, byte),
            Self::Set(members) => is_among(members, byte),
        }
    }

    /// Of testing one byte. A set is searched from its start each time.
    fn steps(self) -> u64 {
        if let Self::Set(members) = self { 1 + members.len() as u64 / 4 } else { 1 }
    }
}

fn is_among(mut members: &[u8], byte: u8) -> bool {
    loop {
        let (is_member, length) = match *members {
            [] => return false,
            [b'%', letter, ..] => (Class::Escape(letter).has(byte), 2),
            [low, b'-', high, ..] => ((low..=high).contains(&byte), 3),
            [own, ..] => (own == byte, 1),
        };
        if is_member {
            return true;
        }
        members = &members[length..];
    }
}

struct Search<'a> {
    items: &'a [Item<'a>],
    text: &'a [u8],
    steps: &'a Meter,
    choices: Vec<Choice>,
    /// A pattern has no alternatives, so backtracking need not restore these: they are set again before any use.
    captures: Vec<Range<usize>>,
}

impl Search<'_> {
    fn end_of_match(&mut self, start: usize) -> Result<Option<usize>, Stopped> {
        self.choices.clear();
        let (mut item, mut at) = (0, start);
        loop {
            self.spend(1)?;
            if item == self.items.len() {
                return Ok(Some(at));
            }
            match self.advance(item, at)?.map(|end| (item, end)).or_else(|| self.backtrack()) {
                Some((matched, end)) => (item, at) = (matched + 1, end),
                None => return Ok(None),
            }
        }
    }

    /// Where an item ends, at its first try.
    fn advance(&mut self, item: usize, at: usize) -> Result<Option<usize>, Stopped> {
        let rest = &self.text[at..];
        let length = match self.items[item] {
            Item::Longest { class, least, most } => {
                let mut run = 0;
                while run < most.min(rest.len()) && self.steps.allows(class.steps()) && class.has(rest[run]) {
                    run += 1;
                }
                self.choices.extend((run > least).then_some(Choice { item, end: at + run, earliest_end: at + least }));
                (run >= least).then_some(run)
            }
            Item::Shortest(_) => {
                self.choices.push(Choice { item, end: at, earliest_end: at });
                Some(0)
            }
            Item::Literal(wanted) => self.compare(rest, wanted),
            Item::BackReference(index) => self.compare(rest, &self.text[self.captures[index].clone()]),
            Item::Open(index) => {
                self.captures.resize(self.captures.len().max(index + 1), 0..0);
                self.captures[index].start = at;
                Some(0)
            }
            Item::Close(index) => {
                self.captures[index].end = at;
                Some(0)
            }
            Item::Balanced([open, close]) if rest.first() == Some(&open) => {
                let mut depth = 1;
                let last = rest[1..].iter().position(|&byte| {
                    depth += if byte == close { -1 } else { i64::from(byte == open) };
                    depth == 0
                });
                self.spend(last.unwrap_or(rest.len()) as u64 / 2)?;
                last.map(|last| last + 2)
            }
            Item::Frontier(class) => {
                self.spend(2 * class.steps())?;
                let [before, after] = [self.text[..at].last(), rest.first()].map(|it| class.has(*it.unwrap_or(&0)));
                (after && !before).then_some(0)
            }
            Item::End => rest.is_empty().then_some(0),
            Item::Balanced(_) | Item::Never => None,
            Item::Malformed => return Err(Stopped),
        };
        Ok(length.map(|length| at + length))
    }

    /// The latest repetition that can end elsewhere, and where.
    fn backtrack(&mut self) -> Option<(usize, usize)> {
        loop {
            let choice = self.choices.last_mut()?;
            let other_end = match self.items[choice.item] {
                Item::Shortest(class) => {
                    self.steps.add(class.steps());
                    self.text.get(choice.end).filter(|&&byte| class.has(byte)).map(|_| choice.end + 1)
                }
                _ => (choice.end > choice.earliest_end).then(|| choice.end - 1),
            };
            if let Some(end) = other_end {
                choice.end = end;
                return Some((choice.item, end));
            }
            self.choices.pop();
        }
    }

    fn compare(&self, text: &[u8], wanted: &[u8]) -> Option<usize> {
        let chunks = text.get(..wanted.len())?.chunks(BYTES_PER_STEP).zip(wanted.chunks(BYTES_PER_STEP));
        chunks.inspect(|_| self.steps.add(1)).all(|(own, other)| own == other).then_some(wanted.len())
    }

    fn spend(&self, steps: u64) -> Result<(), Stopped> {
        if self.steps.allows(steps) { Ok(()) } else { Err(Stopped) }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::config;

    /// Pieces that make every kind of item, and every way of being malformed.
    const PIECES: &str = "a b . . %a %S %d %p %( ( ) () (.-) (a*) %1 %2 %b() %baa %f[a] %f[^%s] \
                          [ab] [^a] []a] [a-c] [%d-] [ ] % ^ $ * * + - - ?";

    #[test]
    fn a_rehearsal_finds_what_lua_finds() {
        let lua = mlua::Lua::new();
        let find: mlua::Function = lua.load("string.find").eval().unwrap();
        let patterns = prop::collection::vec(prop::sample::select(Vec::from_iter(PIECES.split(' '))), 0..6);
        proptest!(config(5000), |(pieces in patterns, text in r"[aaab1 ()\]^-]{0,12}", start in 0..4usize)| {
            let source = pieces.concat();
            // A last item that matches anywhere keeps Lua from taking the pattern as plain text.
            let patterned = source.clone() + if source.contains(['$', '%', '(', '[']) { "" } else { "()" };
            for (source, is_plain) in [(source, true), (patterned, false)] {
                let bytes = source.as_bytes();
                let pattern = if is_plain { Pattern::literal(bytes) } else { Pattern::parse(bytes, true) };
                let rehearsed = pattern.find(text.as_bytes(), start, false, &Meter::default());
                let found = find.call::<(Option<usize>, Option<usize>)>((&*text, &*source, start + 1, is_plain));
                if let Ok((first, last)) = found {
                    prop_assert_eq!(rehearsed, first.zip(last).map(|(first, last)| first - 1..last), "{}", source);
                }
            }
        });
    }

    #[test]
    fn the_steps_follow_the_backtracking() {
        let steps = |pattern: &str, length| {
            let meter = Meter::default();
            Pattern::parse(pattern.as_bytes(), true).find(&vec![b'a'; length], 0, false, &meter);
            meter.take() as f64
        };
        for (pattern, power) in [("b", 1), ("^a*b", 1), ("a*b", 2), (".-a-b", 3)] {
            assert!((steps(pattern, 200) / steps(pattern, 100) / 2f64.powi(power) - 1.0).abs() < 0.05, "{pattern}");
        }
    }
}
