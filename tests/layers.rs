//! States the order of each crate's layers, and fails on a dependency against it.
//!
//! A layer is a folder or a file directly under `src/`. It depends on another by naming it in a path,
//! by naming what `lib.rs` exports from it, or by adding methods to one of its types.

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
};

/// Lowest first. A layer may use only those before it.
const CORE: &[&str] = &[
    "report",
    "syntax",
    "analysis",
    "bytecode",
    "compile",
    "heap",
    "vm",
    "bind",
    "library",
    "engine",
    "dap",
    "ron_file",
    "replace_file",
    "ignored_files",
    "api",
    "saves",
    "mods",
    "tools",
    "watch",
];

/// Public types whose methods need a higher layer than the type does, with that layer. `Error`
/// holds what a script threw, for example, and only the machine knows that it is a `Value`.
const CORE_EXTENSIONS: &[(&str, &str)] = &[
    ("Error", "vm"),
    ("Program", "compile"),
    ("Context", "bind"),
    ("TypeBuilder", "bind"),
    ("Engine", "api"),
];

const PLUGIN: &[&str] = &[
    "base",
    "accounting",
    "permissions",
    "bridge",
    "jobs",
    "globals",
    "runner",
    "saves",
    "mods",
    "console",
    "screen",
    "app",
];

#[test]
fn the_core_imports_one_way() {
    assert_layered("catspeak_core/src", CORE, CORE_EXTENSIONS);
}

#[test]
fn the_plugin_imports_one_way() {
    assert_layered("bevy_catspeak/src", PLUGIN, &[]);
}

#[test]
fn each_kind_of_dependency_against_the_order_is_found() {
    let found = |low: &str, high: &str| {
        let files = [
            ("lib.rs", "pub use high::{Tall, inner::Deep as Renamed};"),
            ("low/a.rs", low),
            ("high.rs", high),
        ];
        violations(&files.map(|(path, text)| File::new(path.into(), text)), &["low", "high"], &[])
    };
    let upward = ["low/a.rs uses `high`"];
    assert_eq!(found("use crate::high::Tall;", ""), upward);
    assert_eq!(found("use crate::{low::{b, high}, high::Tall};", ""), upward);
    assert_eq!(found("use crate::{low::b, Renamed};", ""), upward);
    assert_eq!(found("fn f() { super::super::high::g() }", ""), upward);
    assert_eq!(
        found("pub struct Vm;", "impl<'a> Vm<'a> {}"),
        ["high.rs adds methods to `Vm`, a type of `low`"]
    );
    assert_eq!(
        found("pub struct Fiber;", "impl Gc<Fiber> {}"),
        ["high.rs adds methods to `Fiber`, a type of `low`"]
    );
    assert_eq!(found("use crate::*;", ""), ["low/a.rs uses `*`, which is in no layer"]);

    let harmless = "use crate::low::{high, Tall}; use super::high; // crate::high\nconst A: &str = \"crate::high\";";
    assert_eq!(found(harmless, "use crate::low::Vm; impl Drop for Vm {}"), [""; 0]);
}

fn assert_layered(source: &str, order: &[&str], extensions: &[(&str, &str)]) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join(source);
    let mut files = Vec::new();
    read_folder(&root, &root, &mut files);
    for layer in order {
        assert!(files.iter().any(|file| file.layer() == *layer), "there is no layer `{layer}`");
    }
    let found = violations(&files, order, extensions);
    assert!(
        found.is_empty(),
        "{} against the order of the layers:\n{}",
        found.len(),
        found.join("\n")
    );
}

fn read_folder(root: &Path, folder: &Path, files: &mut Vec<File>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        // A unit test may use the whole crate.
        if path.file_stem().is_some_and(|stem| stem == "tests") {
            continue;
        }
        if path.is_dir() {
            read_folder(root, &path, files);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            files.push(File::new(
                path.strip_prefix(root).unwrap().into(),
                &fs::read_to_string(&path).unwrap(),
            ));
        }
    }
}

fn violations(files: &[File], order: &[&str], extensions: &[(&str, &str)]) -> Vec<String> {
    let rank = |layer: &str| order.iter().position(|known| *known == layer);
    let (roots, files): (Vec<_>, Vec<_>) = files.iter().partition(|file| file.layer() == "lib");
    let exports: BTreeMap<_, _> = roots.iter().flat_map(|root| root.exports()).collect();
    let mut found = Vec::new();
    for file in &files {
        let (path, layer) = (file.path.display().to_string().replace('\\', "/"), file.layer());
        let Some(own) = rank(layer) else {
            found.push(format!("{path} is in no layer"));
            continue;
        };
        for name in file.names_from_the_root() {
            let used = if rank(name).is_some() {
                name
            } else {
                exports.get(name).copied().unwrap_or(name)
            };
            match rank(used) {
                Some(theirs) if theirs <= own => {}
                Some(_) => found.push(format!("{path} uses `{used}`")),
                // Another crate's, which `lib.rs` passes on.
                None if exports.contains_key(name) => {}
                None => found.push(format!("{path} uses `{name}`, which is in no layer")),
            }
        }
        for name in file.extended_types() {
            if extensions.contains(&(name, layer)) {
                continue;
            }
            let homes: Vec<_> =
                files.iter().filter(|file| file.defines(name)).map(|file| file.layer()).collect();
            if let Some(home) = homes.first().filter(|_| !homes.contains(&layer)) {
                found.push(format!("{path} adds methods to `{name}`, a type of `{home}`"));
            }
        }
    }
    found.sort();
    found.dedup();
    found
}

/// A source file as words and marks, without its comments, its strings and its unit tests.
struct File {
    path: PathBuf,
    tokens: Vec<String>,
}

impl File {
    fn new(path: PathBuf, text: &str) -> Self {
        let text = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let mut tokens = Vec::new();
        flatten(text.parse().unwrap(), &mut tokens);
        Self { path, tokens }
    }

    fn layer(&self) -> &str {
        self.path.iter().next().unwrap().to_str().unwrap().trim_end_matches(".rs")
    }

    /// The first name of each path that starts at the crate's root.
    fn names_from_the_root(&self) -> Vec<&str> {
        let depth = self.path.iter().count() - usize::from(self.path.ends_with("mod.rs"));
        let starts = [vec!["crate", ":", ":"], ["super", ":", ":"].repeat(depth)];
        let mut names = Vec::new();
        for (start, at) in
            starts.iter().flat_map(|start| (0..self.tokens.len()).map(move |at| (start, at)))
        {
            if !self.tokens[at..].iter().take(start.len()).eq(start) {
                continue;
            }
            let rest = &self.tokens[at + start.len()..];
            if rest[0] != "{" {
                names.push(&*rest[0]);
                continue;
            }
            let mut open = 0;
            for pair in rest.windows(2) {
                open += i32::from(pair[0] == "{") - i32::from(pair[0] == "}");
                match (open, &*pair[0], &*pair[1]) {
                    (0, ..) => break,
                    (1, "{" | ",", name) if name != "}" => names.push(name),
                    _ => {}
                }
            }
        }
        names
    }

    /// Each name that a `use` of this file brings in, with the module that it is from.
    fn exports(&self) -> Vec<(&str, &str)> {
        let mut exports = Vec::new();
        for statement in self.tokens.split(|token| token == ";") {
            let Some(at) = statement.iter().position(|token| token == "use") else { continue };
            let mut words = statement[at + 1..]
                .iter()
                .filter(|word| !["crate", "self", ":"].contains(&word.as_str()));
            let module = words.next().unwrap().as_str();
            exports.push((module, module));
            exports.extend(words.map(|name| (name.as_str(), module)));
        }
        exports
    }

    fn defines(&self, name: &str) -> bool {
        self.tokens
            .windows(2)
            .any(|pair| ["struct", "enum", "trait"].contains(&&*pair[0]) && pair[1] == name)
    }

    /// The types of the `impl` blocks that are not of a trait.
    fn extended_types(&self) -> Vec<&str> {
        let mut types = Vec::new();
        for at in (0..self.tokens.len()).filter(|&at| self.tokens[at] == "impl") {
            // Anywhere else, `impl` is part of a type.
            if at > 0 && !["}", ";", "]"].contains(&&*self.tokens[at - 1]) {
                continue;
            }
            let (mut open, mut words) = (0, Vec::new());
            for pair in self.tokens[at..].windows(2) {
                match (open, &*pair[0], &*pair[1]) {
                    (0, _, "{" | "where") => break,
                    (_, _, "<") => open += 1,
                    (_, "-", ">") => {}
                    (_, _, ">") => open -= 1,
                    // Methods of `Gc<Fiber>` are those of a fiber.
                    (1, "<", word) if words.last() == Some(&"Gc") => words.push(word),
                    (0, _, word) => words.push(word),
                    _ => {}
                }
            }
            types.extend(words.last().filter(|_| !words.contains(&"for")));
        }
        types
    }
}

fn flatten(stream: proc_macro2::TokenStream, tokens: &mut Vec<String>) {
    use proc_macro2::{Delimiter, TokenTree};
    for tree in stream {
        match tree {
            TokenTree::Group(group) => {
                let (open, close) = match group.delimiter() {
                    Delimiter::Brace => ("{", "}"),
                    Delimiter::Bracket => ("[", "]"),
                    Delimiter::Parenthesis | Delimiter::None => ("(", ")"),
                };
                tokens.push(open.into());
                flatten(group.stream(), tokens);
                tokens.push(close.into());
            }
            TokenTree::Literal(_) => tokens.push("\"".into()),
            word => tokens.push(word.to_string()),
        }
    }
}
