//! A script's text, and places in it.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::render::escape;

/// Characters are counted ahead for each block of this many bytes, in a file with long lines.
const BLOCK: usize = 512;

/// A range of bytes in a [`Source`]'s text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }
}

/// A decoded file, whose lines all end in `\n`. Clones share the text.
#[derive(Clone)]
pub(crate) struct Source(Arc<File>);

struct File {
    name: Box<str>,
    text: String,
    line_starts: OnceLock<Vec<u32>>,
    characters_before_block: OnceLock<Vec<u32>>,
}

impl Source {
    pub fn new(name: &str, text: String) -> Self {
        let (line_starts, characters_before_block) = Default::default();
        Self(Arc::new(File { name: name.into(), text, line_starts, characters_before_block }))
    }

    pub fn name(&self) -> &str {
        &self.0.name
    }

    pub fn text(&self) -> &str {
        &self.0.text
    }

    pub fn slice(&self, span: Span) -> &str {
        self.text().get(span.start as usize..span.end as usize).unwrap_or("")
    }

    pub fn locate(&self, span: Span) -> Location {
        Location { source: self.clone(), span }
    }

    /// The number, from 1, and the starting offset of the line that holds `offset`.
    pub fn line_at(&self, offset: u32) -> (u32, u32) {
        let starts = self.0.line_starts.get_or_init(|| {
            let after_breaks = self.text().match_indices('\n').map(|(at, _)| at as u32 + 1);
            [0].into_iter().chain(after_breaks).collect()
        });
        let line = starts.partition_point(|&start| start <= offset);
        (line as u32, starts[line - 1])
    }

    /// It takes constant time, because a script can make errors on a line of megabytes.
    fn count_characters(&self, start: usize, end: usize) -> u32 {
        let bytes = self.text().as_bytes();
        let count = |part: &[u8]| part.iter().filter(|&&byte| byte & 0xC0 != 0x80).count() as u32;
        let end = end.min(bytes.len());
        if end - start <= BLOCK {
            return count(&bytes[start..end]);
        }
        let totals = self.0.characters_before_block.get_or_init(|| {
            let add = |total: &mut u32, block| {
                *total += count(block);
                Some(*total)
            };
            [0].into_iter().chain(bytes.chunks(BLOCK).scan(0, add)).collect()
        });
        let before = |at: usize| totals[at / BLOCK] + count(&bytes[at - at % BLOCK..at]);
        before(end) - before(start)
    }
}

/// A place in a script. It displays as `file:line:column`, with control characters escaped.
#[derive(Clone)]
pub struct Location {
    pub(crate) source: Source,
    pub(crate) span: Span,
}

impl Location {
    /// The name that the script was compiled under.
    pub fn file(&self) -> &str {
        self.source.name()
    }

    /// Its bytes within [`Location::file_text`].
    #[cfg(feature = "tools")]
    pub fn range(&self) -> std::ops::Range<usize> {
        self.span.start as usize..self.span.end as usize
    }

    /// The whole file as it was decoded, with each line end as `\n`.
    #[cfg(feature = "tools")]
    pub fn file_text(&self) -> &str {
        self.source.text()
    }

    /// The line, counted from 1.
    pub fn line(&self) -> u32 {
        self.source.line_at(self.span.start).0
    }

    /// The column, counted in characters from 1.
    pub fn column(&self) -> u32 {
        let line_start = self.source.line_at(self.span.start).1;
        self.source.count_characters(line_start as usize, self.span.start as usize) + 1
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", escape(self.file()), self.line(), self.column())
    }
}

impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
