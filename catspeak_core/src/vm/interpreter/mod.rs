//! Parts of the interpreter that the loop calls out to.

mod host_items;
mod scratch;
mod vector_instructions;

pub(super) use scratch::ScratchVectors;
