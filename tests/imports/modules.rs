//! A crate's modules, and the paths that each mentions outside its tests.

use std::collections::{BTreeMap, BTreeSet};

use crate::tokens::{Token, tokenise};

/// The segments of a path. Those of a module start below the crate's root, so the root's is empty.
pub type Segments = Vec<String>;

pub const GLOB: &str = "*";
const DEFINING_KEYWORDS: [&str; 7] = ["struct", "enum", "fn", "const", "static", "type", "trait"];

#[derive(Default)]
pub struct Module {
    pub imports: Vec<Import>,
    /// Those written out in the code, such as `crate::gpu::open()`.
    pub inline_paths: Vec<Segments>,
    pub definitions: BTreeSet<String>,
}

pub struct Import {
    /// What it is called in the module, or [`GLOB`].
    pub name: String,
    pub path: Segments,
    pub is_re_export: bool,
}

pub type Modules = BTreeMap<Segments, Module>;

/// `source_of` takes a file's path within `src/`.
pub fn read_crate(source_of: &dyn Fn(&str) -> Option<String>) -> Modules {
    let mut reader = Reader { source_of, modules: Modules::new() };
    reader.read(&[], &tokenise(&source_of("lib.rs").unwrap()));
    reader.modules
}

struct Reader<'a> {
    source_of: &'a dyn Fn(&str) -> Option<String>,
    modules: Modules,
}

impl Reader<'_> {
    fn module(&mut self, path: &[String]) -> &mut Module {
        self.modules.entry(path.into()).or_default()
    }

    fn read(&mut self, here: &[String], mut tokens: &[Token]) {
        use Token::{Group, Mark, PathSeparator, Word};
        self.module(here);
        let mut is_public = false;
        while let [first, after_first @ ..] = tokens {
            tokens = match (first.word(), after_first) {
                (None, [Group('[', attribute), item @ ..]) if *first == Mark('#') && is_test_only(attribute) => {
                    after_item(item)
                }
                // The path in `pub(in crate::render)` imports nothing.
                (Some("pub"), [Group('(', _), rest @ ..] | rest) => rest,
                (Some("mod"), [Word(name), body, rest @ ..]) => {
                    self.read_child(&[here, std::slice::from_ref(name)].concat(), body);
                    rest
                }
                // `use<'a>` is a bound.
                (Some("use"), rest) if rest.first() != Some(&Mark('<')) => {
                    let (tree, rest) = rest.split_at(rest.iter().position(|it| *it == Mark(';')).unwrap());
                    flatten_use_tree(Vec::new(), tree, is_public, &mut self.module(here).imports);
                    rest
                }
                (Some(keyword), [Word(name), ..]) if DEFINING_KEYWORDS.contains(&keyword) => {
                    self.module(here).definitions.insert(name.clone());
                    after_first
                }
                (Some(head), mut rest @ [PathSeparator, ..]) => {
                    let mut path = vec![head.to_string()];
                    while let [PathSeparator, Word(segment), more @ ..] = rest {
                        path.push(segment.clone());
                        rest = more;
                    }
                    self.module(here).inline_paths.push(path);
                    rest
                }
                (_, rest) => {
                    if let Group(_, inside) = first {
                        self.read(here, inside);
                    }
                    rest
                }
            };
            is_public = first.word() == Some("pub");
        }
    }

    fn read_child(&mut self, path: &[String], body: &Token) {
        if let Token::Group(_, inside) = body {
            return self.read(path, inside);
        }
        let stem = path.join("/");
        let source = [".rs", "/mod.rs"].iter().find_map(|ending| (self.source_of)(&format!("{stem}{ending}")));
        self.read(path, &tokenise(&source.unwrap_or_else(|| panic!("the module {stem} has no file"))));
    }
}

fn is_test_only(attribute: &[Token]) -> bool {
    fn requires_test(condition: &[Token]) -> bool {
        match condition {
            [Token::Word(word)] => word == "test",
            [Token::Word(word), Token::Group(_, terms)] if word == "all" => {
                terms.split(|it| *it == Token::Mark(',')).any(requires_test)
            }
            _ => false,
        }
    }
    matches!(attribute, [Token::Word(word), Token::Group(_, condition)] if word == "cfg" && requires_test(condition))
}

/// Skips an item, a statement or a field. Only a field ends at a comma: an item may have one in its generics.
fn after_item(tokens: &[Token]) -> &[Token] {
    let mut is_item = false;
    let end = tokens.iter().position(|token| {
        is_item |= token.word().is_some_and(|word| word == "impl" || DEFINING_KEYWORDS.contains(&word));
        matches!(token, Token::Mark(';') | Token::Group('{', _)) || !is_item && *token == Token::Mark(',')
    });
    end.map_or(&[], |end| &tokens[end + 1..])
}

fn flatten_use_tree(mut path: Segments, tree: &[Token], is_re_export: bool, imports: &mut Vec<Import>) {
    let mut alias = None;
    for (index, token) in tree.iter().enumerate() {
        match token {
            Token::Group(_, branches) => {
                let branches = branches.split(|it| *it == Token::Mark(',')).filter(|branch| !branch.is_empty());
                return branches.for_each(|branch| flatten_use_tree(path.clone(), branch, is_re_export, imports));
            }
            Token::Word(word) if word == "as" => {
                alias = tree[index + 1].word().map(String::from);
                break;
            }
            Token::Word(word) if word == "self" && !path.is_empty() => {}
            Token::Word(word) => path.push(word.clone()),
            Token::Mark('*') => path.push(GLOB.into()),
            _ => {}
        }
    }
    imports.push(Import { name: alias.unwrap_or_else(|| path.last().unwrap().clone()), path, is_re_export });
}
