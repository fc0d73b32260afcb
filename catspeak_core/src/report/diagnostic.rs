//! One message about a script.

use super::Location;

/// Whether a [`Diagnostic`] stops a script.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The script does not compile, or stopped here.
    Error,
    /// The script runs, but probably not as its author meant.
    Warning,
}

/// An error or a warning. It displays with its source line and its help.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub(crate) severity: Severity,
    pub(crate) message: String,
    pub(crate) location: Option<Location>,
    /// Other places in the same file that explain this one, each with a label.
    pub(crate) related: Vec<(Location, String)>,
    pub(crate) help: Vec<String>,
    pub(crate) fixes: Vec<(Location, String)>,
}

impl Diagnostic {
    pub(crate) fn new(severity: Severity, message: impl Into<String>) -> Self {
        Self {
            severity,
            message: message.into(),
            location: None,
            related: Vec::new(),
            help: Vec::new(),
            fixes: Vec::new(),
        }
    }

    pub(crate) fn error(message: impl Into<String>, location: Location) -> Self {
        Self { location: Some(location), ..Self::new(Severity::Error, message) }
    }

    pub(crate) fn warning(message: impl Into<String>, location: Location) -> Self {
        Self { location: Some(location), ..Self::new(Severity::Warning, message) }
    }

    pub(crate) fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help.push(help.into());
        self
    }

    /// Whether this is an error or a warning.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// The headline, with no place and no help.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Where in a script it happened, if it happened in one.
    pub fn location(&self) -> Option<&Location> {
        self.location.as_ref()
    }

    /// Advice on how to mend it.
    pub fn help(&self) -> impl Iterator<Item = &str> {
        self.help.iter().map(String::as_str)
    }

    /// The edits that its help suggests, any one of which would do. Each is a place in the same
    /// file, and the text to put there.
    pub fn fixes(&self) -> impl Iterator<Item = (&Location, &str)> {
        self.fixes.iter().map(|(place, text)| (place, text.as_str()))
    }
}
