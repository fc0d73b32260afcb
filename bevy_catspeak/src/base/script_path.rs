//! The one way to write a script's path. Bevy takes `./pet.meow` and `pet.meow` for two assets.

use bevy_asset::AssetPath;

/// A script has no labelled parts, so a `#` is part of its file's name.
pub(crate) fn without_label(path: AssetPath) -> AssetPath {
    let Some(label) = path.label() else { return path };
    let file = format!("{}#{label}", path.path().display());
    AssetPath::from_path_buf(file.into()).with_source(path.source().clone_owned())
}

/// `None` if the path is normal already. In a normal path, `..` can only come first.
pub(crate) fn normal_script_path(given: &AssetPath) -> Option<AssetPath<'static>> {
    let text = given.path().to_str()?;
    if given.label().is_none() && !text.contains("./") && !text.contains('\\') {
        return None;
    }
    let whole = without_label(given.clone());
    let mut parts = Vec::new();
    for part in whole.path().to_str()?.split(['/', '\\']) {
        match (part, parts.last()) {
            (".", _) | ("", Some(_)) => {}
            ("..", Some(&last)) if !["..", ""].contains(&last) => _ = parts.pop(),
            _ => parts.push(part),
        }
    }
    let path = AssetPath::from_path_buf(parts.join("/").into());
    Some(path.with_source(given.source().clone_owned())).filter(|path| path != given)
}
