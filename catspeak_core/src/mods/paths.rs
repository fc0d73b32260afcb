//! Paths inside a mod, which are text with `/` between the parts.

use std::path::Path;

use crate::report::{Error, Result};

pub(super) fn leads_out(path: &str) -> Error {
    Error::new(format_args!("{path:?} leads out of the mod's folder"))
}

/// Both kinds of slash separate, so that a mod means the same on every system.
pub(super) fn normalise(path: &str) -> Result<String> {
    if path.starts_with(['/', '\\']) || path.contains(':') {
        return Err(leads_out(path));
    }
    let mut parts = Vec::new();
    for part in path.split(['/', '\\']) {
        match part {
            "" | "." => {}
            ".." => _ = parts.pop().ok_or_else(|| leads_out(path))?,
            _ => parts.push(part),
        }
    }
    Ok(parts.join("/"))
}

/// Whether `found` is `wanted` in other letter case, or with an extension that Windows hides.
pub(super) fn is_near_miss(found: &str, wanted: &str) -> bool {
    let (found, wanted) = (found.to_lowercase(), wanted.to_lowercase());
    matches!(found.strip_prefix(&wanted), Some("" | ".txt"))
}

pub(super) fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|it| extensions.iter().any(|known| it.eq_ignore_ascii_case(known)))
}

pub(super) fn is_script(path: &Path) -> bool {
    has_extension(path, &["meow", "ava"])
}
