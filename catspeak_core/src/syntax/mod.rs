//! Source text to syntax tree. Each dialect has a folder; all of them build the same tree.

pub(crate) mod catspeak3;
mod decode;
mod depth;
mod problems;
mod symbols;
pub(crate) mod tree;

pub(crate) use catspeak3::{Keywords, parse};
pub(crate) use decode::decode;
pub(crate) use problems::{Problems, quote};
pub(crate) use symbols::{Symbol, Symbols};
