//! Source text, and the errors and warnings that point into it.

mod diagnostic;
mod error;
mod panic;
mod render;
mod source;
mod suggest;

pub use diagnostic::{Diagnostic, Severity};
pub(crate) use error::{Blame, Side, Thrown, Trace, UNNAMED, size_in_words};
pub use error::{Error, ErrorKind, Result, TraceFrame};
pub(crate) use panic::{Culprit, catch_panic, catch_panic_of, ignore_panic, panic_error};
pub use source::Location;
pub(crate) use source::{Source, Span};
pub(crate) use suggest::{did_you_mean, did_you_mean_with_cost, nearest};
