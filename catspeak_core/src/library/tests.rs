//! What must hold for the tables as a whole.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::Library;

/// A folder at the repository's root. A packaged crate has no repository around it.
pub(super) fn repository_folder(name: &str) -> Option<PathBuf> {
    let package = Path::new(env!("CARGO_MANIFEST_DIR"));
    (!package.join("Cargo.toml.orig").exists()).then(|| package.with_file_name(name))
}

fn names() -> impl Iterator<Item = &'static str> {
    Library::ALL.iter().flat_map(|family| family.entries()).map(|(name, _)| name)
}

/// Adds the words of every script under `path`, without those in comments.
fn collect_words(path: &Path, words: &mut HashSet<String>) {
    if path.is_dir() {
        return path
            .read_dir()
            .unwrap()
            .for_each(|entry| collect_words(&entry.unwrap().path(), words));
    }
    for line in String::from_utf8_lossy(&std::fs::read(path).unwrap()).lines() {
        let code = line.split_once("-- ").map_or(line, |(code, _)| code);
        words.extend(code.split(|c: char| !c.is_alphanumeric() && c != '_').map(str::to_owned));
    }
}

#[test]
fn no_name_is_defined_twice() {
    let mut seen = HashSet::new();
    let repeated: Vec<_> = names().filter(|&name| !seen.insert(name)).collect();
    assert!(repeated.is_empty(), "defined twice: {repeated:?}");
}

#[test]
fn every_name_is_used_by_a_test_script() {
    let Some(tests) = repository_folder("tests") else { return };
    let mut words = HashSet::new();
    for folder in ["scripts/library", "conformance"] {
        collect_words(&tests.join(folder), &mut words);
    }
    let unused: Vec<_> = names().filter(|&name| !words.contains(name)).collect();
    assert!(unused.is_empty(), "no script in tests/scripts/library uses {unused:?}");
}
