//! The errors and warnings found in one file, capped in number.

use crate::report::{Diagnostic, Severity, Source, Span};

pub(crate) const MOST_ERRORS: usize = 20;
/// Counted apart from errors, so that warnings never crowd an error out.
const MOST_WARNINGS: usize = 100;
const LONGEST_QUOTE: usize = 60;

pub(crate) struct Problems<'a> {
    source: &'a Source,
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
}

/// The diagnostic that was just added, unless it was dropped.
pub(crate) struct Added<'a>(Option<&'a mut Diagnostic>);

impl<'a> Problems<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self { source, errors: Vec::new(), warnings: Vec::new() }
    }

    pub fn error(&mut self, span: Span, message: impl Into<String>) -> Added<'_> {
        if self.is_full_of_errors() {
            return Added::DROPPED;
        }
        self.errors.push(Diagnostic::error(message, self.source.locate(span)));
        Added(self.errors.last_mut())
    }

    pub fn warning(&mut self, span: Span, message: impl Into<String>) -> Added<'_> {
        if self.is_full_of_warnings() {
            return Added::DROPPED;
        }
        self.warnings.push(Diagnostic::warning(message, self.source.locate(span)));
        Added(self.warnings.last_mut())
    }

    pub fn add(&mut self, severity: Severity, span: Span, message: impl Into<String>) -> Added<'_> {
        match severity {
            Severity::Error => self.error(span, message),
            Severity::Warning => self.warning(span, message),
        }
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    pub fn is_full_of_errors(&self) -> bool {
        self.errors.len() >= MOST_ERRORS
    }

    pub fn is_full_of_warnings(&self) -> bool {
        self.warnings.len() >= MOST_WARNINGS
    }

    /// Adds what another pass over the same file found. The earliest in the file are kept.
    pub fn merge(&mut self, other: Self) {
        let lists = [
            (&mut self.errors, other.errors, MOST_ERRORS),
            (&mut self.warnings, other.warnings, MOST_WARNINGS),
        ];
        for (list, more, most) in lists {
            list.extend(more);
            list.sort_by_key(offset);
            list.dedup_by_key(|diagnostic| offset(diagnostic));
            list.truncate(most);
        }
    }

    pub fn in_source_order(self) -> Vec<Diagnostic> {
        let mut all = self.errors;
        all.extend(self.warnings);
        all.sort_by_key(offset);
        all
    }
}

impl Added<'_> {
    pub const DROPPED: Self = Self(None);

    pub fn help(mut self, help: impl Into<String>) -> Self {
        if let Some(diagnostic) = &mut self.0 {
            diagnostic.help.push(help.into());
        }
        self
    }

    #[cfg(feature = "tools")]
    pub fn help_if<S: Into<String>>(self, is_wanted: bool, help: impl FnOnce() -> S) -> Self {
        if is_wanted { self.help(help()) } else { self }
    }

    pub fn fix(mut self, span: Span, text: impl Into<String>) -> Self {
        if let Some(Diagnostic { location: Some(location), fixes, .. }) = &mut self.0 {
            fixes.push((location.source.locate(span), text.into()));
        }
        self
    }

    /// Offers a name in place of the one at `span`.
    pub fn suggest(self, span: Span, name: &str) -> Self {
        let is_plain = !name.starts_with(|first: char| first.is_ascii_digit())
            && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        let text = if is_plain { name.to_owned() } else { format!("`{name}`") };
        self.help(format!("did you mean `{name}`?")).fix(span, text)
    }

    pub fn related(mut self, span: Span, label: impl Into<String>) -> Self {
        if let Some(Diagnostic { location: Some(location), related, .. }) = &mut self.0 {
            related.push((location.source.locate(span), label.into()));
        }
        self
    }
}

fn offset(diagnostic: &Diagnostic) -> u32 {
    diagnostic.location.as_ref().map_or(0, |location| location.span.start)
}

/// Script text in backticks, cut to a length that suits a message.
pub(crate) fn quote(text: &str) -> String {
    match text.char_indices().nth(LONGEST_QUOTE) {
        Some((end, _)) => format!("`{}...`", &text[..end]),
        None => format!("`{text}`"),
    }
}
