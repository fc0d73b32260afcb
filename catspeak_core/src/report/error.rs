//! The one error type.

use std::any::Any;
use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use super::{Diagnostic, Location, Severity};

/// The result of anything that compiles, runs or converts.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The source text is not a valid script.
    Compile,
    /// The script did something that its values do not allow, such as `undefined + 1`.
    Runtime,
    /// A value has the wrong type or range for a parameter, a field or a Rust type.
    Conversion,
    /// A `throw` that nothing caught. [`Error::thrown`] has the value.
    Thrown,
    /// A host function returned an error, or Rust code panicked.
    Host,
    /// A module could not be found, or imports itself.
    Import,
    /// A [limit](crate::Limits) was reached. Scripts cannot catch this.
    Limit,
    /// The host misused the engine, for example with a handle from another engine.
    Usage,
}

/// A failure, with its place in the script and the calls that led there.
///
/// It displays as a compiler's message does, with the source line; [`Error::message`] is the
/// headline alone.
#[derive(Clone)]
pub struct Error(pub(crate) Box<Details>);

#[derive(Clone)]
pub(crate) struct Details {
    pub kind: ErrorKind,
    pub primary: Diagnostic,
    /// The other errors and the warnings of a failed compilation.
    pub others: Vec<Diagnostic>,
    /// `None` until the machine has recorded where the error happened.
    pub trace: Option<Trace>,
    pub thrown: Option<Arc<dyn Thrown>>,
    /// Set while the message begins with [`UNNAMED`], which the machine may replace.
    pub blame: Option<Blame>,
    pub is_engine_panic: bool,
}

/// A thrown script value, whose type this layer cannot name.
pub(crate) trait Thrown: Any + Send + Sync + RefUnwindSafe {}

#[derive(Clone, Default)]
pub(crate) struct Trace {
    pub frames: Vec<TraceFrame>,
    pub is_truncated: bool,
}

/// Stands for an operand in a message until the machine puts in its source text.
pub(crate) const UNNAMED: &str = "the value";

/// Which operand of the failing instruction a message is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Left,
    Right,
    /// The field that a fused `+=` updates.
    Whole,
}

#[derive(Clone, Copy)]
pub(crate) struct Blame {
    pub side: Side,
    pub is_undefined: bool,
}

/// A script function that was running when an error happened.
#[derive(Clone, Debug)]
pub struct TraceFrame {
    pub(crate) function: Option<String>,
    pub(crate) is_top_level: bool,
    pub(crate) location: Location,
}

impl TraceFrame {
    /// The function's name. A file's top level and an unnamed function have none.
    pub fn function(&self) -> Option<&str> {
        self.function.as_deref()
    }

    /// How far it had got.
    pub fn location(&self) -> &Location {
        &self.location
    }
}

impl fmt::Display for TraceFrame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.function {
            Some(name) => write!(f, "`{}`", name.escape_debug()),
            None if self.is_top_level => f.write_str("the top level"),
            None => f.write_str("an unnamed function"),
        }?;
        write!(f, " at {}", self.location)
    }
}

impl Error {
    /// An error for a host function to return. Scripts can catch it.
    pub fn new(message: impl fmt::Display) -> Self {
        Self::of_kind(ErrorKind::Host, message.to_string())
    }

    /// An error for a limit of the host's own. Scripts cannot catch it.
    pub fn limit(message: impl fmt::Display) -> Self {
        Self::of_kind(ErrorKind::Limit, message.to_string())
    }

    #[cold]
    pub(crate) fn of_kind(kind: ErrorKind, message: impl Into<String>) -> Self {
        let primary = Diagnostic::new(Severity::Error, message);
        Self(Box::new(Details {
            kind,
            primary,
            others: Vec::new(),
            trace: None,
            thrown: None,
            blame: None,
            is_engine_panic: false,
        }))
    }

    pub(crate) fn runtime(message: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::Runtime, message)
    }

    pub(crate) fn conversion(message: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::Conversion, message)
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::Usage, message)
    }

    /// A host's error of any type. One of ours keeps its kind, place and thrown value.
    pub(crate) fn from_host(error: impl fmt::Display + 'static) -> Self {
        (&error as &dyn Any).downcast_ref::<Self>().cloned().unwrap_or_else(|| Self::new(error))
    }

    /// Fails with all the diagnostics if one of them is an error.
    pub(crate) fn check_diagnostics(diagnostics: &mut Vec<Diagnostic>) -> Result<()> {
        let Some(first) = diagnostics.iter().position(|found| found.severity == Severity::Error)
        else {
            return Ok(());
        };
        let mut error = Self::of_kind(ErrorKind::Compile, "");
        error.0.primary = diagnostics.remove(first);
        error.0.others = std::mem::take(diagnostics);
        Err(error)
    }

    /// Adds a line of advice.
    #[must_use]
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.primary.help.push(help.into());
        self
    }

    pub(crate) fn with_optional_help(mut self, help: Option<String>) -> Self {
        self.0.primary.help.extend(help);
        self
    }

    /// Says where in a larger value a conversion failed. Other errors pass unchanged.
    pub(crate) fn within(mut self, place: impl fmt::Display) -> Self {
        if self.0.kind == ErrorKind::Conversion && self.0.trace.is_none() {
            self.0.primary.message = format!("{place}: {}", self.message());
        }
        self
    }

    /// An error whose message is `predicate`, with an operand as its subject.
    pub(crate) fn about(side: Side, predicate: String) -> Self {
        let mut error = Self::runtime(format!("{UNNAMED} {predicate}"));
        error.0.blame = Some(Blame { side, is_undefined: false });
        error
    }

    /// For an error that leaves the operation whose operand it blames.
    #[cold]
    pub(crate) fn without_blame(mut self) -> Self {
        self.0.blame = None;
        self
    }

    /// Names the operand where there is no source text to take its name from.
    pub(crate) fn naming(mut self, subject: &str) -> Self {
        if let Some(predicate) = self.0.blame.take().and(self.message().strip_prefix(UNNAMED)) {
            self.0.primary.message = format!("{subject}{predicate}");
        }
        self
    }

    pub(crate) fn move_blame(mut self, from: Side, to: Side) -> Self {
        if let Some(blame) = self.0.blame.as_mut().filter(|blame| blame.side == from) {
            blame.side = to;
        }
        self
    }

    pub(crate) fn is_catchable(&self) -> bool {
        self.0.kind != ErrorKind::Limit && !self.0.is_engine_panic
    }

    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The headline, with no place, source line or help.
    pub fn message(&self) -> &str {
        self.0.primary.message()
    }

    /// The file, line and column, if it happened in a script.
    pub fn location(&self) -> Option<&Location> {
        self.0.primary.location()
    }

    /// The script functions that were running, innermost first. A very deep stack is cut short.
    pub fn trace(&self) -> &[TraceFrame] {
        self.0.trace.as_ref().map_or(&[], |trace| &trace.frames)
    }

    /// This error, then any other errors and warnings that the same compilation found.
    pub fn diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        std::iter::once(&self.0.primary).chain(&self.0.others)
    }

    /// The same text as `Display` gives, with a terminal's colour codes.
    pub fn render_coloured(&self) -> String {
        self.render(Diagnostic::render_coloured)
    }

    fn render(&self, render: fn(&Diagnostic) -> String) -> String {
        let mut text = self.diagnostics().map(render).collect::<Vec<_>>().join("\n\n");
        if self.trace().iter().all(|frame| frame.is_top_level) && self.trace().len() < 2 {
            return text;
        }
        let same_place = |one: &TraceFrame, next: &TraceFrame| one.to_string() == next.to_string();
        for run in self.trace().chunk_by(same_place) {
            text += &format!("\n  in {}", run[0]);
            if run.len() > 1 {
                text += &format!(" ({} times)", run.len());
            }
        }
        if self.0.trace.as_ref().is_some_and(|trace| trace.is_truncated) {
            text += "\n  and further calls";
        }
        text
    }
}

/// A limit in bytes, as a message gives it.
pub(crate) fn size_in_words(bytes: usize) -> String {
    match bytes.is_multiple_of(1 << 20) {
        true => format!("{} MiB", bytes >> 20),
        false => format!("{bytes} bytes"),
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(Diagnostic::to_string))
    }
}

/// As `Display`, so that `unwrap` and a `?` in `main` show the source line.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}\n{self}", self.kind())
    }
}

impl std::error::Error for Error {}
