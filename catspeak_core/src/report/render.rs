//! Draws a diagnostic with its source lines.
//!
//! Scripts are untrusted, so their text never reaches a terminal or a log unescaped, and only a
//! short excerpt of each line is handed to the layout code.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::{Diagnostic, Location, Severity, Span};

/// The most bytes of a line that are shown before, and from, the start of a span.
const SHOWN_BEFORE: usize = 80;
const SHOWN_AFTER: usize = 100;
const CUT_MARK: &str = "...";
/// Wider than any excerpt, so that the renderer does not cut one again.
const LAYOUT_WIDTH: usize = 4096;

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(Renderer::plain()))
    }
}

impl Diagnostic {
    /// The same text as `Display` gives, with ANSI colours for a terminal.
    pub fn render_coloured(&self) -> String {
        self.render(Renderer::styled())
    }

    fn render(&self, renderer: Renderer) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let origin = self.location.as_ref().map(|location| {
            Origin::path(escape(location.file()))
                .line(location.line() as usize)
                .char_column(location.column() as usize)
        });
        let report = Group::with_title(level.primary_title(escape(&self.message)))
            .elements(origin)
            .elements(self.excerpts().iter().map(Excerpt::snippet))
            .elements(self.help.iter().map(|help| Level::HELP.message(escape(help))));
        renderer.term_width(LAYOUT_WIDTH).render(&[report])
    }

    fn excerpts(&self) -> Vec<Excerpt<'_>> {
        let primary = self.location.iter().map(|location| (location, None));
        let related = self.related.iter().map(|(location, label)| (location, Some(label.as_str())));
        let mut excerpts: Vec<Excerpt<'_>> = Vec::new();
        for (location, label) in primary.chain(related) {
            let mark = Mark { span: location.span, label };
            match excerpts.iter_mut().find(|excerpt| excerpt.shows(location.span)) {
                Some(excerpt) => excerpt.marks.push(mark),
                None => excerpts.push(Excerpt::around(location, mark)),
            }
        }
        excerpts.retain(|excerpt| !excerpt.text.is_empty());
        excerpts.sort_by_key(|excerpt| excerpt.shown.start);
        excerpts
    }
}

/// A part of one line, with the spans to underline in it.
struct Excerpt<'a> {
    text: &'a str,
    line: u32,
    shown: Range<usize>,
    is_cut_before: bool,
    is_cut_after: bool,
    marks: Vec<Mark<'a>>,
}

struct Mark<'a> {
    span: Span,
    /// `None` for the diagnostic's own place.
    label: Option<&'a str>,
}

impl<'a> Excerpt<'a> {
    fn around(location: &'a Location, mark: Mark<'a>) -> Self {
        let text = location.source.text();
        let at = text.floor_char_boundary(location.span.start as usize);
        let (line, line_start) = location.source.line_at(at as u32);
        let start = text.ceil_char_boundary(at.saturating_sub(SHOWN_BEFORE));
        let start = start.max(line_start as usize);
        let furthest = text.floor_char_boundary(at + SHOWN_AFTER);
        let end = text[at..furthest].find('\n').map_or(furthest, |length| at + length);
        Self {
            text,
            line,
            shown: start..end,
            is_cut_before: start > line_start as usize,
            is_cut_after: text.as_bytes().get(end).is_some_and(|&next| next != b'\n'),
            marks: vec![mark],
        }
    }

    fn shows(&self, span: Span) -> bool {
        self.shown.contains(&(span.start as usize))
    }

    /// The escaped excerpt up to a source offset. Its length is that offset's place in the whole.
    fn up_to(&self, offset: usize) -> String {
        let end = self.text.floor_char_boundary(offset.clamp(self.shown.start, self.shown.end));
        let cut = if self.is_cut_before { CUT_MARK } else { "" };
        format!("{cut}{}", escape(&self.text[self.shown.start..end]))
    }

    fn snippet(&self) -> Snippet<'static, annotate_snippets::Annotation<'static>> {
        let annotations = self.marks.iter().map(|mark| {
            let start = self.up_to(mark.span.start as usize).len();
            let range = start..self.up_to(mark.span.end as usize).len().max(start);
            match mark.label {
                Some(label) => AnnotationKind::Context.span(range).label(escape(label)),
                None => AnnotationKind::Primary.span(range),
            }
        });
        let cut = if self.is_cut_after { CUT_MARK } else { "" };
        let line = format!("{}{cut}\n", self.up_to(self.shown.end));
        Snippet::source(line).line_start(self.line as usize).annotations(annotations)
    }
}

fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        if moves_the_cursor(character) {
            escaped.extend(character.escape_default());
        } else {
            escaped.push(character);
        }
    }
    escaped
}

/// Control characters other than the tab, Unicode's line breaks, and marks that reorder text.
fn moves_the_cursor(character: char) -> bool {
    (character.is_control() && character != '\t')
        || matches!(character, '\u{61C}' | '\u{200E}' | '\u{200F}')
        || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}
