//! Finding the types of a file's values, with no annotations.
//!
//! Each variable, field, parameter and result is a *cell*, which holds the join of all that is ever
//! put there. So one that is given two types has none, and nothing is said about it. Each function
//! is walked when it is first called, and again whenever a cell that it read has changed. Its last
//! walk sees the final types, and only the findings of that walk are kept.
//!
//! A module is solved once, before its importers, which cannot change its cells.

mod calls;
mod constructors;
mod expressions;
mod finding;
mod literals;
mod members;
mod operators;
mod parameters;
mod solver;
mod store;
mod variables;

pub(super) use finding::{Callee, Finding, Problem, Subject};
pub(super) use solver::{Purpose, Solution, Types, solve};
pub(super) use store::{FileId, Store, Value};
