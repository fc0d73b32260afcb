//! `Vec2`, `Vec3` and `Quat` for scripts, and their conversions to and from `glam`'s.
//!
//! The machine runs the usual cases by itself. What is here is the full meaning, with the errors.

mod class;
mod convert;
mod methods;

pub(crate) use class::describe_vectors;
pub(crate) use convert::convert_to_vector;
#[cfg(feature = "tools")]
pub(crate) use methods::METHODS as VECTOR_METHODS;
