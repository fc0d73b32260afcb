//! `Vec2`, `Vec3` and `Quat` for scripts, and their conversions to and from `glam`'s.
//!
//! The machine runs the usual cases by itself. What is here is the full meaning, with the errors.

mod class;
mod convert;
mod globals;
mod methods;

pub(crate) use convert::VectorConverter;
