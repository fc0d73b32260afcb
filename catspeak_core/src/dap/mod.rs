//! Debugging by the Debug Adapter Protocol.
//!
//! ```text
//! editor ◀─standard input and output─▶ adapter ◀─loopback─▶ server, in the program that runs scripts
//! ```
//!
//! The [`adapter`] finds or starts the program, shows the token from its [`endpoint`], and then
//! passes messages on. The [`server`] reads them on a thread of its own, and a [`session`] answers
//! them on the engine's thread: between frames, or in the debugger's hook.

mod adapter;
mod breakpoints;
mod endpoint;
mod inspect;
mod lines;
mod server;
mod session;
mod sources;
mod values;
mod wire;

pub use adapter::run_debug_adapter;
pub use server::DebugServer;

use std::path::PathBuf;
use std::time::Duration;

use crate::bind::Coroutine;
use crate::vm::{Context, Value};

const MODE_VARIABLE: &str = "CATSPEAK_DEBUG";
const FOLDER_VARIABLE: &str = "CATSPEAK_DEBUG_FOLDER";

/// How a [`DebugServer`] listens.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DebugOptions {
    /// Whether the first [`DebugServer::poll`] waits until a client has set its breakpoints.
    pub waits: bool,
    /// Where the file with the server's port and token goes. The default is the variable
    /// `CATSPEAK_DEBUG_FOLDER`, or else `.catspeak/debug` in the user's home folder.
    pub folder: Option<PathBuf>,
}

impl DebugOptions {
    /// What the variable `CATSPEAK_DEBUG` asks for: `1` to listen, or `wait` to wait for a client
    /// too. It is `None` if the variable is anything else, or is not set.
    pub fn from_environment() -> Option<Self> {
        let mode = std::env::var(MODE_VARIABLE).ok()?;
        matches!(&*mode, "1" | "wait").then(|| Self { waits: mode == "wait", folder: None })
    }
}

/// What a [`DebugServer`] needs to know of its game. `()` is a host with only the defaults.
pub trait DebugHost: Send + 'static {
    /// The file of the script that was compiled under a name. The default takes the name for a path.
    fn file_of(&mut self, _cx: &mut Context, script: &str) -> Option<PathBuf> {
        Some(script.into())
    }

    /// The coroutines that a client shows as threads.
    fn tasks(&mut self, _cx: &mut Context) -> Vec<DebugTask> {
        Vec::new()
    }

    /// Fields that a host object has beyond its [keys](Context::keys), such as an entity's components.
    fn more_fields(&mut self, _cx: &mut Context, _object: &Value) -> Vec<String> {
        Vec::new()
    }

    /// The program is about to go on after a stop of this length, which its clocks should leave out.
    fn resumed(&mut self, _cx: &mut Context, _stopped_for: Duration) {}
}

impl DebugHost for () {}

/// A coroutine that a client shows as a thread.
#[derive(Clone, Debug)]
pub struct DebugTask {
    id: u64,
    name: String,
    coroutine: Coroutine,
}

impl DebugTask {
    /// `id` must stay the same for as long as the coroutine lasts.
    pub fn new(id: u64, name: impl Into<String>, coroutine: Coroutine) -> Self {
        Self { id, name: name.into(), coroutine }
    }
}
