//! An embeddable engine for Catspeak, a small modding language.

mod compile;
mod lint;
mod report;
mod syntax;

pub use report::{Diagnostic, Location, Severity};
