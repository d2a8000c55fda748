//! Which children of a module depend on which, and the cycles among them.

use std::collections::{BTreeMap, VecDeque};

use crate::modules::{GLOB, Modules, Segments};

/// Stands for the items that the parent's own file defines, through which a cycle can run too.
pub const PARENT: &str = "(parent)";
/// Ends the search in `use name::name`, which would otherwise resolve through itself for ever.
const MAX_RE_EXPORT_DEPTH: usize = 8;

/// For each child, those that it depends on, with one path that shows it.
pub struct Graph(pub BTreeMap<String, BTreeMap<String, String>>);

impl Graph {
    pub fn of_children(modules: &Modules, parent: &[&str]) -> Self {
        let parent: Segments = parent.iter().map(|it| it.to_string()).collect();
        let resolver = Resolver { modules, parent: &parent };
        let mut graph = BTreeMap::<_, BTreeMap<_, _>>::new();
        for (here, module) in modules.iter().filter(|(path, _)| path.starts_with(&parent)) {
            let user = here.get(parent.len()).map_or(PARENT, String::as_str);
            let edges = graph.entry(user.to_string()).or_default();
            // The parent's re-exports only pass names on, and count against whoever takes them.
            let imports = module.imports.iter().filter(|import| user != PARENT || !import.is_re_export);
            for path in imports.map(|import| &import.path).chain(&module.inline_paths) {
                for owner in resolver.owners(here, path, 0).into_iter().filter(|owner| owner != user) {
                    edges.entry(owner).or_insert_with(|| format!("src/{} names {}", here.join("/"), path.join("::")));
                }
            }
        }
        Self(graph)
    }

    /// The shortest cycle through each child that is on one, each given once, from its first member by name.
    pub fn cycles(&self) -> Vec<Vec<&str>> {
        let mut cycles: Vec<_> = self.0.keys().filter_map(|start| self.shortest_cycle_from(start)).collect();
        for cycle in &mut cycles {
            let first = (0..cycle.len()).min_by_key(|&index| cycle[index]).unwrap();
            cycle.rotate_left(first);
        }
        cycles.sort();
        cycles.dedup();
        cycles
    }

    pub fn describe(&self, cycle: &[&str]) -> String {
        let steps = cycle.iter().zip(cycle.iter().cycle().skip(1));
        steps.map(|(from, to)| format!("  {from} -> {to}: {}\n", self.0[*from][*to])).collect()
    }

    fn shortest_cycle_from<'a>(&'a self, start: &'a str) -> Option<Vec<&'a str>> {
        let (mut trails, mut seen) = (VecDeque::from([vec![start]]), vec![start]);
        while let Some(trail) = trails.pop_front() {
            for next in self.0[*trail.last()?].keys().map(String::as_str) {
                if next == start {
                    return Some(trail);
                } else if !seen.contains(&next) {
                    seen.push(next);
                    trails.push_back([&trail[..], &[next]].concat());
                }
            }
        }
        None
    }
}

struct Resolver<'a> {
    modules: &'a Modules,
    parent: &'a [String],
}

impl Resolver<'_> {
    /// The children that a path leads to, as it is written in the module `here`. A glob leads to several.
    fn owners(&self, here: &[String], path: &[String], depth: usize) -> Vec<String> {
        let Some((head, rest)) = path.split_first().filter(|_| depth < MAX_RE_EXPORT_DEPTH) else { return Vec::new() };
        let (module, child) = (&self.modules[here], [here, std::slice::from_ref(head)].concat());
        let through = |import: &[String], rest: &[String]| self.owners(here, &[import, rest].concat(), depth + 1);
        let own_items = || if here == self.parent { vec![PARENT.to_string()] } else { Vec::new() };
        match head.as_str() {
            "crate" => self.owners(&[], rest, depth),
            "self" => self.owners(here, rest, depth),
            "super" => self.enter(&here[..here.len() - 1], rest, depth),
            GLOB => {
                let mut owners = if module.definitions.is_empty() { Vec::new() } else { own_items() };
                owners.extend(module.imports.iter().flat_map(|import| through(&import.path, &[])));
                owners
            }
            _ if self.modules.contains_key(&child) => self.enter(&child, rest, depth),
            _ => match module.imports.iter().find(|import| import.name == *head) {
                Some(import) => through(&import.path, rest),
                None if module.definitions.contains(head) => own_items(),
                None => {
                    let globs = module.imports.iter().filter(|import| import.name == GLOB);
                    let owners = globs.flat_map(|glob| through(&glob.path[..glob.path.len() - 1], path));
                    owners.filter(|owner| self.defines(owner, head)).collect()
                }
            },
        }
    }

    /// A path that has reached a child belongs to it, unless it climbs out again.
    fn enter(&self, module: &[String], rest: &[String], depth: usize) -> Vec<String> {
        match module.strip_prefix(self.parent) {
            Some([child, ..]) if rest.first().is_none_or(|next| next != "super") => vec![child.clone()],
            _ => self.owners(module, rest, depth),
        }
    }

    fn defines(&self, child: &str, name: &str) -> bool {
        let is_within = |path: &Segments| {
            path.strip_prefix(self.parent).is_some_and(|below| below.first().map_or(PARENT, String::as_str) == child)
        };
        let mut within = self.modules.iter().filter(|(path, _)| is_within(path));
        within.any(|(path, module)| module.definitions.contains(name) || path.last().is_some_and(|last| last == name))
    }
}
