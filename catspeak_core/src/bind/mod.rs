//! Ways for Rust code to meet script values.

mod arguments;
mod vectors;

pub use arguments::Arguments;
pub(crate) use vectors::VectorConverter;
