//! The plugins of `catspeak-play`, which runs a game that is a folder of Catspeak scripts.
//!
//! The command is a short `main.rs` over these. A game that needs Rust of its own copies that file.

mod engine;
mod folder;
mod permissions;
mod physics;
mod run;
mod screens;
mod settings;
mod silence;
mod slots;

pub use engine::EnginePlugin;
pub use folder::{GameFolder, OpenError};
pub use physics::GamePhysicsPlugin;
pub use run::{RunOptions, RunPlugin};
pub use screens::{Screen, ScreensPlugin};
pub use slots::{SaveResult, SaveSlotsPlugin};
