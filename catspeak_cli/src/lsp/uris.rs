//! Files' URIs, which each editor spells in its own way.
//!
//! Every URI that comes in is given one standard spelling, which the protocol's types accept. An
//! open file gets the editor's spelling back on the way out, since some editors compare the text.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::Value;

const ESCAPED_IN_PATHS: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');
/// The scheme under which the name of anything but a file travels inside the server.
const NOT_A_FILE: &str = "document:";

/// The editor's spelling of each open file, by the standard one.
#[derive(Default)]
pub struct Spellings(HashMap<String, String>);

impl Spellings {
    pub fn remember(&mut self, uri: &str) {
        self.0.insert(standard(&name_in(uri)), uri.to_owned());
    }

    pub fn forget(&mut self, uri: &Uri) {
        self.0.remove(uri.as_str());
    }

    pub fn restore(&self, message: &mut Value) {
        respell(message, &|uri| match self.0.get(uri) {
            Some(original) => original.clone(),
            None if uri.starts_with(NOT_A_FILE) => name_in(uri),
            None => uri.to_owned(),
        });
    }
}

pub fn standardise(message: &mut Value) {
    respell(message, &|uri| standard(&name_in(uri)));
}

fn respell(message: &mut Value, spell: &dyn Fn(&str) -> String) {
    match message {
        Value::Array(items) => items.iter_mut().for_each(|item| respell(item, spell)),
        Value::Object(fields) => fields.iter_mut().for_each(|(key, value)| match (&**key, value) {
            ("uri", Value::String(uri)) => *uri = spell(uri),
            ("changes", Value::Object(edits)) => {
                *edits = std::mem::take(edits).into_iter().map(|(it, v)| (spell(&it), v)).collect();
            }
            (_, value) => respell(value, spell),
        }),
        _ => {}
    }
}

/// A file's path. Anything else, such as an unsaved `untitled:` document, is named by its URI.
pub fn name_of(uri: &Uri) -> String {
    name_in(uri.as_str())
}

pub fn name_in(uri: &str) -> String {
    if let Some(name) = uri.strip_prefix(NOT_A_FILE) {
        return percent_decode_str(name).decode_utf8_lossy().into_owned();
    }
    match file_path(uri, cfg!(windows)) {
        Some(path) => PathBuf::from_iter(Path::new(&path).components()).display().to_string(),
        None => uri.to_owned(),
    }
}

/// No editor sends a query or a fragment with a file, so `?` and `#` are part of the name.
fn file_path(uri: &str, is_windows: bool) -> Option<String> {
    let (_, rest) =
        uri.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))?;
    let rest = percent_decode_str(rest).decode_utf8_lossy();
    let rest = if is_windows { rest.replace('\\', "/") } else { rest.into_owned() };
    let (host, path) = match rest.strip_prefix("//") {
        Some(rest) => rest.split_at(rest.find('/').unwrap_or(rest.len())),
        None => ("", &*rest),
    };
    let host = if host.eq_ignore_ascii_case("localhost") { "" } else { host };
    if !is_windows {
        return host.is_empty().then(|| format!("/{}", path.trim_start_matches('/')));
    }
    let whole = format!("{host}{path}");
    let whole = whole.trim_start_matches('/').replace('/', "\\");
    Some(match whole.as_bytes() {
        // Editors differ in the case of a drive's letter.
        [drive, b':' | b'|', ..] => {
            format!("{}:{}", drive.to_ascii_uppercase() as char, &whole[2..])
        }
        _ => format!("\\\\{whole}"),
    })
}

fn standard(name: &str) -> String {
    if !Path::new(name).is_absolute() {
        return format!("{NOT_A_FILE}{}", utf8_percent_encode(name, NON_ALPHANUMERIC));
    }
    let path = if cfg!(windows) { name.replace('\\', "/") } else { name.to_owned() };
    let path = utf8_percent_encode(&path, ESCAPED_IN_PATHS).to_string();
    match path.strip_prefix("//") {
        Some(on_server) if cfg!(windows) => format!("file://{on_server}"),
        _ => format!("file:///{}", path.trim_start_matches('/')),
    }
}

pub fn uri_of(name: &str) -> Option<Uri> {
    standard(name).parse().ok()
}

#[cfg(test)]
mod tests {
    use super::file_path;

    #[test]
    fn each_spelling_of_a_windows_path_is_one_name() {
        let spellings = [
            "file:///c%3A/a%20b",
            "file:///C:/a b",
            "file:/C:/a b",
            "file://C:\\a b",
            "file:///c|/a b",
        ];
        for uri in spellings {
            assert_eq!(file_path(uri, true).unwrap(), r"C:\a b", "{uri}");
        }
        for uri in ["file://server/share/a", "file:////server/share/a"] {
            assert_eq!(file_path(uri, true).unwrap(), r"\\server\share\a", "{uri}");
        }
    }
}
