//! Keeps the tables in `docs/library.md` the same as the library's own.

use super::Library;
use super::tests::repository_folder;
use crate::vm::Builtin;

/// Everything in the page after this line is generated.
const MARKER: &str = "<!-- The rest is generated: UPDATE_DOCS=1 cargo test -p catspeak_core --lib library::reference -->\n";

/// A family's doc comment, so that the manual and the API's documentation say the same.
fn summary(family: Library) -> String {
    let source = include_str!("mod.rs");
    let (before, _) = source.split_once(&format!("\n    {family:?},")).expect("a variant's line");
    let mut comment: Vec<_> =
        before.lines().rev().map_while(|line| line.trim().strip_prefix("/// ")).collect();
    comment.reverse();
    comment.join(" ")
}

fn row(builtin: &Builtin) -> String {
    let mut names = builtin.names();
    let declaration = builtin.signature(names.next().expect("a main name"));
    let aliases: Vec<_> = names.map(|alias| format!("`{alias}`")).collect();
    let also =
        if aliases.is_empty() { String::new() } else { format!("<br>also {}", aliases.join(", ")) };
    format!("| `{declaration}`{also} | {} |\n", builtin.doc.replace('|', "\\|"))
}

fn tables() -> String {
    let mut text = "\n## Families\n\n| Family | What it holds |\n|---|---|\n".to_owned();
    for &family in Library::ALL {
        let anchor = format!("{family:?}").to_lowercase();
        text += &format!("| [{family:?}](#{anchor}) | {} |\n", summary(family));
    }
    for &family in Library::ALL {
        text +=
            &format!("\n## {family:?}\n\n{}\n\n| Name | Meaning |\n|---|---|\n", summary(family));
        text.extend(family.table().iter().map(row));
    }
    text
}

#[test]
fn the_page_is_current() {
    let Some(path) = repository_folder("docs").map(|docs| docs.join("library.md")) else { return };
    let page = std::fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
    let (introduction, _) = page.split_once(MARKER).expect("the page has lost its marker");
    let current = format!("{introduction}{MARKER}{}", tables());
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(&path, &current).unwrap();
    } else {
        assert!(
            page == current,
            "docs/library.md is stale; regenerate it with\n\
             UPDATE_DOCS=1 cargo test -p catspeak_core --lib library::reference"
        );
    }
}
