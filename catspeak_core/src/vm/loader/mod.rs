//! From a program to a running script: linking, importing and reloading.

mod fingerprint;
mod import;
mod link;
mod reload;
#[cfg(feature = "saves")]
mod saving;

pub(crate) use import::Imports;
pub use import::Resolver;
pub(crate) use reload::InitialValue;
