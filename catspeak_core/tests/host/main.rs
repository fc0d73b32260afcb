//! The engine as a host sees it, through the public API alone.

mod big_input;
mod bytecode;
mod callbacks;
mod costs;
mod errors;
mod fast_paths;
mod functions;
mod generated;
mod host_limits;
mod identity;
mod late_members;
mod lending;
mod limits;
mod names;
mod neighbours;
mod objects;
mod panics;
mod pausing;
mod programs;
mod reload;
mod replaced_members;
mod rooting;
mod serde_types;
mod shared_memory;
mod shortcuts;
mod soak;
mod support;
mod suspension;
mod tenants;
mod types;
mod vectors;
mod views;
#[cfg(feature = "watch")]
mod watch;
