//! Draws a diagnostic with its source lines.
//!
//! Scripts are untrusted, so their text never reaches a terminal or a log unescaped, and only a
//! short excerpt of each line is handed to the layout code.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Origin, Renderer, Snippet};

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
        let drawn = renderer.term_width(LAYOUT_WIDTH).render(&[report]);
        let lines: Vec<&str> = drawn.lines().filter(|line| !is_empty_file_header(line)).collect();
        lines.join("\n")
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

/// The renderer would count columns in the cut and escaped excerpt, so the place is given apart
/// and excerpts name no file. It then heads each with a bare `:::`, perhaps in colour.
fn is_empty_file_header(line: &str) -> bool {
    line.contains(":::") && line.chars().all(|it| it.is_ascii_digit() || " :\x1B[m".contains(it))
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

    fn snippet(&self) -> Snippet<'static, Annotation<'static>> {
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

pub(super) fn escape(text: &str) -> String {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::Source;

    fn place(name: &str, text: &str, part: &str) -> Location {
        let start = text.find(part).unwrap() as u32;
        Source::new(name, text.into()).locate(Span { start, end: start + part.len() as u32 })
    }

    #[test]
    fn layouts() {
        let text = format!("let 猫 = f(a,\n{}\tb, \"é\" oops\n)", "\n".repeat(9));
        let at = |part| place("my mod/é.meow", &text, part);
        let mut related =
            Diagnostic::error("with labels", at("oops")).with_help("a").with_help("b");
        related.related = vec![(at("("), "earlier".into()), (at("b"), "same line".into())];
        let cases = [
            Diagnostic::new(Severity::Error, "no place"),
            Diagnostic::new(Severity::Warning, "no place").with_help("but help"),
            Diagnostic::warning("several lines", at("f(a,\n\n")),
            Diagnostic::error("empty file", place("a.meow", "", "")).with_help("help"),
            Diagnostic::error("empty line", place("a.meow", "\n", "")),
            related,
        ];
        insta::assert_snapshot!(cases.map(|case| case.to_string()).join("\n\n"));
    }

    #[test]
    fn control_characters_are_escaped_everywhere() {
        let at = place("a\x1B.meow", "\x1B[2J\u{9B}\u{202E} here\x07", "here");
        let mut error = Diagnostic::error("one\ntwo\x1B", at.clone()).with_help("\r\x1B");
        error.related.push((at, "\x1B".into()));
        let shown = error.to_string();
        assert!(!shown.contains(|it| it != '\n' && moves_the_cursor(it)), "{shown}");
        assert!(shown.starts_with("error: one\\ntwo\\u{1b}\n --> a\\u{1b}.meow:1:8\n"), "{shown}");
    }

    #[test]
    fn a_huge_line_is_cut_and_keeps_its_column() {
        let text = format!("{0}here{0}", "é".repeat(500_000));
        let shown = Diagnostic::error("far", place("a.meow", &text, "here")).to_string();
        assert!(shown.len() < 500 && shown.contains("a.meow:1:500001\n"), "{shown}");
        let column_of = |part| {
            let before = shown.lines().find_map(|line| Some(line.split_once(part)?.0));
            before.unwrap().chars().count()
        };
        assert_eq!(column_of("here"), column_of("^^^^"));
    }

    #[test]
    fn colour_changes_no_text() {
        let error = Diagnostic::error("bad", place("a.meow", "a ::: b", "b")).with_help("mend it");
        let coloured = error.render_coloured();
        let pieces = coloured.split('\x1B').skip(1);
        let text: String = pieces.map(|piece| piece.split_once('m').unwrap().1).collect();
        assert_eq!(text, error.to_string());
        assert!(text.contains("a ::: b") && text.ends_with("= help: mend it"));
    }
}
