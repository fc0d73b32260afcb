//! Something that a name in a script stands for.

use crate::api::ApiItem;
use crate::report::{Location, Span};

/// A variable, a function, a module or a part of the game's API, as a
/// [`Document`](crate::Document) knows it.
#[derive(Clone, Debug)]
pub struct Symbol {
    pub(super) name: String,
    pub(super) item: ApiItem,
    pub(super) identity: Identity,
    pub(super) definition: Option<Location>,
    pub(super) extent: Option<Location>,
}

/// Equal for the same thing, whichever document it was found from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Identity {
    /// By the offset of its declaration.
    Local {
        file: String,
        offset: u32,
    },
    Global {
        file: String,
        name: String,
    },
    /// A field of `self`, which an entity's scripts and their modules share.
    Field(String),
    Module {
        file: String,
    },
    /// By its name with dots.
    ApiGlobal(String),
    ApiMember {
        type_name: String,
        name: String,
    },
    /// A field of a struct or of a script's component, by the name of the component.
    Member {
        owner: Option<String>,
        name: String,
    },
    /// The keyword `self`.
    This,
}

impl Symbol {
    pub(super) fn undefined(name: &str, item: ApiItem, identity: Identity) -> Self {
        Self { name: name.to_owned(), item, identity, definition: None, extent: None }
    }

    /// Its own name, without any namespace or backticks.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its kind, parameters, type and doc. A script's doc is the comment above its definition.
    pub fn item(&self) -> &ApiItem {
        &self.item
    }

    /// Its name where it is declared or first assigned. The game's own names have no such place.
    pub fn definition(&self) -> Option<&Location> {
        self.definition.as_ref()
    }

    /// The whole statement that defines it.
    pub fn extent(&self) -> Option<&Location> {
        self.extent.as_ref()
    }

    /// Takes the comment lines directly above a definition that starts its line as its doc.
    pub(super) fn with_comment(mut self) -> Self {
        let Some(extent) = &self.extent else { return self };
        let before = extent.source.slice(Span { start: 0, end: extent.span.start });
        let mut lines = before.rsplit('\n').map(str::trim);
        if lines.next() == Some("") {
            let comments = lines.map_while(|line| line.strip_prefix("--"));
            let mut comments: Vec<_> =
                comments.map(|line| line.trim_start_matches('-').trim_start()).collect();
            comments.reverse();
            if !comments.is_empty() {
                self.item.doc = comments.join("\n");
            }
        }
        self
    }
}

/// Whether a cursor is in a span, or at either end of it.
pub(super) fn touches(span: Span, offset: usize) -> bool {
    (span.start as usize..=span.end as usize).contains(&offset)
}
