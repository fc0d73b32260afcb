//! What the language's operations mean, apart from the instructions that ask for them.

mod access;
mod arguments;
#[cfg(feature = "avalanche")]
pub(crate) mod avalanche;
mod blame;
pub(crate) mod characters;
mod conversions;
mod dialects;
mod iterate;
mod number;
mod operators;
mod text;
mod vectors;

pub(crate) use access::plain_struct;
pub(crate) use characters::Cursors;
pub(crate) use iterate::{Iteration, NOONE, field_in_place, has_keys};
pub(crate) use number::{
    free_remainder, is_whole_divisor, quick_floor, quick_int32, quick_remainder, remainder,
    remainder_by_whole, to_int32,
};
pub(crate) use operators::Arithmetic;
pub(crate) use vectors::combine;
