//! The files that systems and editors leave beside people's own.

use std::ffi::OsStr;

const SYSTEM_NAMES: [&str; 5] =
    ["__MACOSX", "Thumbs.db", "desktop.ini", "$RECYCLE.BIN", "System Volume Information"];

/// Hidden names, such as `.git`, `._main.meow` and `.#main.meow`; backups, such as `main.meow~`
/// and `#main.meow#`; and the systems' own.
pub(crate) fn is_ignored(name: &OsStr) -> bool {
    let is_system_name = SYSTEM_NAMES.iter().any(|known| name.eq_ignore_ascii_case(known));
    match name.as_encoded_bytes() {
        [b'.', ..] => true,
        [file @ .., b'~'] | [b'#', file @ .., b'#'] => file.contains(&b'.'),
        _ => is_system_name,
    }
}
