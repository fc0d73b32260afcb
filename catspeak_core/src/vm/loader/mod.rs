//! From a program to a running script: linking, importing and reloading.

mod fingerprint;
mod import;
mod link;
mod reload;
#[cfg(feature = "saves")]
mod saving;
mod succession;

pub(crate) use import::Imports;
pub use import::Resolver;
pub(crate) use reload::InitialValue;
#[cfg(feature = "saves")]
pub(crate) use saving::{FunctionOrigin, StartingValue, twin_name};
pub(crate) use succession::OlderFunction;
