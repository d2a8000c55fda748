//! Splits Rust source into words, `::`, other marks and bracketed groups. Comments and literals are dropped.

#[derive(Debug, PartialEq)]
pub enum Token {
    Word(String),
    PathSeparator,
    Mark(char),
    /// The opening bracket, and what lies inside.
    Group(char, Vec<Token>),
}

impl Token {
    pub fn word(&self) -> Option<&str> {
        if let Self::Word(word) = self { Some(word) } else { None }
    }
}

pub fn tokenise(mut source: &str) -> Vec<Token> {
    let tokens = read_group(&mut source);
    assert!(source.is_empty(), "a bracket closes nothing, before `{source:.60}`");
    tokens
}

/// Stops after a closing bracket, or at the end.
fn read_group(rest: &mut &str) -> Vec<Token> {
    let mut tokens = Vec::new();
    while let Some(first) = rest.chars().next() {
        let word_length = rest.find(|it: char| !it.is_alphanumeric() && it != '_').unwrap_or(rest.len());
        if let Some(after) = after_comment(rest).or_else(|| after_literal(rest)) {
            *rest = after;
        } else if word_length > 0 {
            tokens.push(Token::Word(rest[..word_length].into()));
            *rest = &rest[word_length..];
        } else if let Some(after) = rest.strip_prefix("::") {
            tokens.push(Token::PathSeparator);
            *rest = after;
        } else {
            *rest = &rest[first.len_utf8()..];
            match first {
                '(' | '[' | '{' => tokens.push(Token::Group(first, read_group(rest))),
                ')' | ']' | '}' => break,
                _ if first.is_whitespace() => {}
                _ => tokens.push(Token::Mark(first)),
            }
        }
    }
    tokens
}

fn after_comment(text: &str) -> Option<&str> {
    if text.starts_with("//") {
        return Some(text.split_once('\n').map_or("", |(_, after)| after));
    }
    let mut rest = text.strip_prefix("/*")?;
    while !rest.starts_with("*/") {
        rest = after_comment_within_comment(rest).or_else(|| after_character(rest))?;
    }
    Some(&rest[2..])
}

fn after_comment_within_comment(text: &str) -> Option<&str> {
    text.starts_with("/*").then(|| after_comment(text))?
}

fn after_literal(text: &str) -> Option<&str> {
    let text = text.strip_prefix(['b', 'c']).unwrap_or(text);
    if let Some(raw) = text.strip_prefix('r') {
        let (hashes, quoted) = raw.split_at(raw.find(|it| it != '#')?);
        return Some(quoted.strip_prefix('"')?.split_once(&format!("\"{hashes}"))?.1);
    }
    let quote = text.chars().next().filter(|it| ['"', '\''].contains(it))?;
    let mut rest = &text[1..];
    let is_lifetime = quote == '\'' && !rest.starts_with('\\') && !after_character(rest)?.starts_with('\'');
    if is_lifetime {
        return None;
    }
    while !rest.starts_with(quote) {
        rest = after_character(rest.strip_prefix('\\').unwrap_or(rest))?;
    }
    Some(&rest[1..])
}

fn after_character(text: &str) -> Option<&str> {
    text.strip_prefix(|_| true)
}
