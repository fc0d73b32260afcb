//! The game scripts and their Bevy apps, which both the timing and the allocation counting use.

pub mod apps;
pub mod components;
pub mod game;
#[path = "../../examples/arena/stage.rs"]
pub mod stage;
pub mod twins;

pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Exact in binary, so that every side's clock agrees to the last bit.
pub const DT: f32 = 1.0 / 64.0;
