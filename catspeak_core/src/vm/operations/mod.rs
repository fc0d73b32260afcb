//! What the language's operations mean, apart from the instructions that ask for them.

mod vectors;

pub(crate) use vectors::combine;
