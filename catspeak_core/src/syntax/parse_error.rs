//! The errors of the Catspeak 2 and Avalanche parsers, each of which ends its statement.

use crate::report::{Error, ErrorKind, Source, Span};

pub(crate) type Parsed<T> = Result<T, ParseError>;

/// Boxed, because a result of this size stands in every frame of a recursive parser.
#[derive(Debug)]
pub(crate) struct ParseError(pub Box<ParseErrorDetails>);

#[derive(Debug)]
pub(crate) struct ParseErrorDetails {
    pub span: Span,
    pub message: String,
    pub help: Option<String>,
    /// More text at the end could mend it.
    #[cfg_attr(not(any(feature = "catspeak2", feature = "avalanche")), expect(dead_code))]
    pub is_unfinished: bool,
    /// Those of later statements.
    later: Vec<ParseError>,
}

impl ParseError {
    #[cold]
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        let message = message.into();
        Self(Box::new(ParseErrorDetails {
            span,
            message,
            help: None,
            is_unfinished: false,
            later: Vec::new(),
        }))
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    pub fn into_error(self, source: &Source) -> Error {
        let ParseErrorDetails { span, message, help, later, .. } = *self.0;
        // A lexer of bytes may have stopped inside a character.
        let start = source.text().floor_char_boundary(span.start as usize) as u32;
        let end = source.text().ceil_char_boundary(span.end as usize) as u32;
        let mut error = Error::of_kind(ErrorKind::Compile, message).with_optional_help(help);
        error.0.primary.location = Some(source.locate(Span { start, end }));
        error.0.others.extend(later.into_iter().map(|fault| fault.into_error(source).0.primary));
        error
    }
}

#[cfg(any(feature = "catspeak2", feature = "avalanche"))]
impl ParseError {
    /// The faults as one, if there are any.
    pub fn check_all(faults: Vec<Self>) -> Parsed<()> {
        let mut faults = faults.into_iter().take(super::MOST_ERRORS);
        let Some(mut first) = faults.next() else { return Ok(()) };
        first.0.later.extend(faults);
        Err(first)
    }

    pub fn unfinished(mut self) -> Self {
        self.0.is_unfinished = true;
        self
    }

    pub fn never_closed(opener: Span, what: &str) -> Self {
        Self::new(opener, format!("this {what} is never closed")).unfinished()
    }

    pub fn too_deep(span: Span) -> Self {
        Self::new(span, "this code is nested too deeply")
            .help("move some of it into variables or functions")
    }
}
