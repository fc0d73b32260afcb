//! Fuel, depth, memory and interruption.

mod budget;
mod memory;
mod pause;
mod signals;

pub(crate) use budget::{BYTES_PER_UNIT, Budget, ITEMS_PER_UNIT, limit_error};
pub use budget::{Interrupter, Limits};
pub(crate) use memory::{Pacer, out_of_memory};
pub(crate) use pause::PAUSED;
pub(crate) use signals::Signals;
