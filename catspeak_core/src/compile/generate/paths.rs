//! The names under which saved games of version 1 know functions, such as `Enemy.attack`.
//!
//! They are stored in users' files, so the rule here must never change.

use foldhash::HashMap;

use super::Generator;

/// A function with a longer path has none, so that paths cannot outgrow the source.
const LONGEST: usize = 256;

impl Generator<'_> {
    /// The names that lead to the function being compiled. One with no name of its own is `fun`.
    pub(super) fn function_path(&self, is_named: bool) -> Option<String> {
        let mut path = Vec::new();
        for &(owner, name) in &self.trail {
            let owner =
                owner.map(|owner| self.source.slice(owner)).filter(|&owner| owner != "self");
            for part in owner.map(str::as_bytes).into_iter().chain([self.symbols.bytes(name)]) {
                if path.len() + part.len() > LONGEST {
                    return None;
                }
                path.extend(part.iter().filter(|byte| !byte.is_ascii_whitespace()).chain(b"."));
            }
        }
        match is_named {
            true => _ = path.pop(),
            false => path.extend(b"fun"),
        }
        String::from_utf8(path).ok()
    }

    /// Functions that share a path get their place and their number, as in `moves.fun#2/3`.
    pub(super) fn tell_paths_apart(&mut self) {
        let mut sharers = HashMap::<String, Vec<usize>>::default();
        for (index, function) in self.functions.iter().enumerate() {
            function
                .path
                .iter()
                .for_each(|path| sharers.entry(path.clone()).or_default().push(index));
        }
        for (path, indices) in sharers.into_iter().filter(|(_, indices)| indices.len() > 1) {
            for (place, &index) in indices.iter().enumerate() {
                self.functions[index].path =
                    Some(format!("{path}#{}/{}", place + 1, indices.len()));
            }
        }
    }
}
