//! Source text to syntax tree. Each dialect has a folder; all of them build the same tree.

#[cfg(feature = "avalanche")]
pub(crate) mod avalanche;
#[cfg(any(feature = "avalanche", feature = "catspeak2"))]
mod builder;
#[cfg(feature = "catspeak2")]
mod catspeak2;
pub(crate) mod catspeak3;
mod decode;
mod depth;
mod dialect;
mod intrinsic;
mod listing;
mod number_text;
mod parse_error;
mod problems;
mod symbols;
pub(crate) mod tree;

pub(crate) use catspeak3::Keywords;
#[cfg(test)]
pub(crate) use catspeak3::parse;
#[cfg(any(feature = "dap", feature = "api", feature = "mods", feature = "saves"))]
pub(crate) use decode::decode;
#[cfg(feature = "avalanche")]
pub(crate) use decode::unify_line_end_bytes;
pub use dialect::Dialect;
pub(crate) use dialect::Input;
pub(crate) use intrinsic::Intrinsic;
pub use listing::Token;
pub(crate) use number_text::{LARGEST_EXACT, Style, parse_number, write_number};
pub(crate) use parse_error::{ParseError, Parsed};
#[cfg(feature = "tools")]
pub(crate) use problems::Added;
pub(crate) use problems::{MOST_ERRORS, Problems, quote};
pub(crate) use symbols::{Symbol, Symbols};
